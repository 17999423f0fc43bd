package model

import (
	"slices"
	"strings"
	"testing"
)

func TestLimitsOfAMessage(t *testing.T) {
	nested := func(depth int) JSON { return JSON(strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth)) }
	sized := func(bytes int) JSON { return JSON(`{"a":"` + strings.Repeat("x", bytes-8) + `"}`) }
	for i, c := range []struct {
		in   MessageInput
		want Problems
	}{
		{MessageInput{Content: strings.Repeat("😀", 100_000), Metadata: nested(32)}, nil},
		{MessageInput{Metadata: sized(64 << 10)}, nil},
		{MessageInput{}, Problems{{"m.content", "must not be empty"}}},
		{MessageInput{Content: strings.Repeat("x", 100_001)}, Problems{{"m.content", "must be at most 100000 characters"}}},
		{MessageInput{Content: "\xff", Metadata: `{"a":"\u0000"}`}, Problems{{"m.content", unstorable}, {"m.metadata", unstorable}}},
		{MessageInput{Metadata: nested(33)}, Problems{{"m.metadata", "must be at most 32 levels deep"}}},
		{MessageInput{Metadata: sized(64<<10 + 1)}, Problems{{"m.metadata", "must be at most 65536 bytes as compact JSON"}}},
		{MessageInput{Metadata: `[]`}, Problems{{"m.metadata", "must be a JSON object"}}},
	} {
		var got Problems
		c.in.Role = RoleUser
		if got.message("m", c.in); !slices.Equal(got, c.want) {
			t.Errorf("case %d gave %v, want %v", i, got, c.want)
		}
	}
}

func TestParseID(t *testing.T) {
	for text, want := range map[string]int64{"7": 7, "9223372036854775807": 1<<63 - 1, "9223372036854775808": 0, "-1": 0, "+1": 0, "1.0": 0, "": 0} {
		if got := ParseID(text); got != want {
			t.Errorf("%q gave %d, want %d", text, got, want)
		}
	}
}
