package model

import "testing"

func TestExposeBadUnicode(t *testing.T) {
	for text, want := range map[string]string{
		`plain é \u00e9`:        `plain é \u00e9`,
		`\ud83d\uDE00`:          `\ud83d\uDE00`,
		`a\ud83db`:              `a\u0000b`,
		`\uDE00\ud83d`:          `\u0000\u0000`,
		`\ud83d\ud83d\ude00`:    `\u0000\ud83d\ude00`,
		`\\ud83d \\\ud83d \ud8`: `\\ud83d \\\u0000 \ud8`,
		"a\xff\xfeb\\\xff\\":    `a\u0000b\u0000\`,
	} {
		if got := string(ExposeBadUnicode([]byte(text))); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}
