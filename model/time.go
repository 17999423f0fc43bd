package model

import "time"

// Time is an instant in microseconds since the Unix epoch. As a plain number it is stored,
// compared and ordered alike on both databases.
type Time int64

// TimeOf truncates t to the microsecond.
func TimeOf(t time.Time) Time { return Time(t.UnixMicro()) }

// UTC converts t for use with the time package.
func (t Time) UTC() time.Time { return time.UnixMicro(int64(t)).UTC() }

// Add returns the instant d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Microseconds()) }

// MarshalText writes t in RFC 3339 form.
func (t Time) MarshalText() ([]byte, error) { return t.UTC().MarshalText() }
