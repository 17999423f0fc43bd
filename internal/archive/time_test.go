package archive

import (
	"strings"
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-02T08:10:00.5Z":          "2026-03-02T08:10:00.5Z",
		"2026-03-02 09:10:00+0100":        "2026-03-02T08:10:00Z",
		"2026-03-02 08:10 utc":            "2026-03-02T08:10:00Z",
		"2026-03-02":                      "2026-03-02T00:00:00Z",
		"1772439000.000001":               "2026-03-02T08:10:00.000001Z",
		"1772439000250":                   "2026-03-02T08:10:00.25Z",
		"1.772439e9":                      "2026-03-02T08:10:00Z",
		"2026/3/2 8:10":                   "2026-03-02T08:10:00Z",
		"02.03.2026 08:10":                "2026-03-02T08:10:00Z",
		"13/03/2026":                      "2026-03-13T00:00:00Z",
		"3/13/2026 12:10:05 AM":           "2026-03-13T00:10:05Z",
		"Mon, 02 Mar 2026 09:10:00 +0100": "2026-03-02T08:10:00Z",
		"March 2, 2026 at 8:10\u202fPM":   "2026-03-02T20:10:00Z",
		"Mar 2, 2026":                     "2026-03-02T00:00:00Z",
		"2-Mar-26":                        "2026-03-02T00:00:00Z",
		"Mon Mar 02 2026 09:10:00 GMT+0100 (Central European Time)": "2026-03-02T08:10:00Z",
		"26/03/13":             "is ambiguous",
		"03.13.2026":           "is ambiguous",
		"46083.34":             "is ambiguous",
		"2026-03-02 08:10 EST": "must be a time",
		"2026-03-02 13:10 PM":  "must be a time",
		"2 Foo 2026":           "must be a time",
		"03/04/2026":           "is ambiguous",
		"20260302":             "is ambiguous",
		"1969-12-31T00:00:00Z": "must lie after",
		"2026-02-30":           "must be a time",
	} {
		instant, got := parseTime(text, "")
		if got == "" {
			got = instant.UTC().Format(time.RFC3339Nano)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestDateOrderDecides(t *testing.T) {
	for order, want := range map[DateOrder]string{"dmy": "2026-04-03", "mdy": "2026-03-04"} {
		if got, problem := parseTime("03/04/26", order); got.UTC().Format(time.DateOnly) != want {
			t.Errorf("%s gave %v %s", order, got.UTC(), problem)
		}
	}
}
