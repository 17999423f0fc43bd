package model

import (
	"strings"
	"testing"
)

func TestTitleOf(t *testing.T) {
	for content, want := range map[string]string{
		"":                                  "",
		" \n\x07":                           "",
		"\tTwo\nlines\t  here\n":            "Two lines here",
		strings.Repeat("word ", 20):         strings.Repeat("word ", 9) + "word",
		strings.Repeat("x", 51):             strings.Repeat("x", 50),
		"x" + strings.Repeat("e\u0301", 30): "x" + strings.Repeat("e\u0301", 24),
	} {
		if got := titleOf(content); got != want {
			t.Errorf("%q gave %q, want %q", content, got, want)
		}
	}
}
