package archive

import (
	"strings"
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-02T08:10:00.5Z":   "2026-03-02T08:10:00.5Z",
		"2026-03-02 09:10:00+0100": "2026-03-02T08:10:00Z",
		"2026-03-02 08:10 utc":     "2026-03-02T08:10:00Z",
		"2026-03-02":               "2026-03-02T00:00:00Z",
		"1772439000.000001":        "2026-03-02T08:10:00.000001Z",
		"1772439000250":            "2026-03-02T08:10:00.25Z",
		"1.772439e9":               "2026-03-02T08:10:00Z",
		"03/04/2026":               "is ambiguous",
		"20260302":                 "is ambiguous",
		"1969-12-31T00:00:00Z":     "must lie after",
		"2026-02-30":               "must be a time",
	} {
		instant, got := parseTime(text)
		if got == "" {
			got = instant.UTC().Format(time.RFC3339Nano)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}
