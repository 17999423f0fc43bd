package main

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"time"

	"github.com/alecthomas/kong"
)

var days = regexp.MustCompile(`[\d.]+d`)

// parseDuration is time.ParseDuration with one more unit: d, for 24 hours.
func parseDuration(text string) (time.Duration, error) {
	duration, err := time.ParseDuration(days.ReplaceAllStringFunc(text, func(part string) string {
		count, err := strconv.ParseFloat(part[:len(part)-1], 64)
		if err != nil {
			return part
		}
		return strconv.FormatFloat(24*count, 'f', -1, 64) + "h"
	}))
	if err != nil {
		return 0, fmt.Errorf("%q is not a duration such as 500ms, 30s, 10m, 12h or 7d", text)
	}
	return duration, nil
}

func decodeDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	var text string
	if err := ctx.Scan.PopValueInto("duration", &text); err != nil {
		return err
	}
	duration, err := parseDuration(text)
	target.SetInt(int64(duration))
	return err
}
