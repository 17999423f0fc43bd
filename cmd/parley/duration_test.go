package main

import (
	"testing"
	"time"
)

func TestParseDuration(t *testing.T) {
	const refused = -1
	for text, want := range map[string]time.Duration{
		"7d": 168 * time.Hour, "1.5d": 36 * time.Hour, "1d12h30m": 36*time.Hour + 30*time.Minute, "90s": 90 * time.Second, "0": 0,
		"7": refused, "d": refused, "1.2.3d": refused, "7 days": refused, "1w": refused, "999999d": refused,
	} {
		got, err := parseDuration(text)
		if err != nil {
			got = refused
		}
		if got != want {
			t.Errorf("%q gave %v, want %v", text, got, want)
		}
	}
}
