package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// MaxPageSize is the most items on a page of any list.
const MaxPageSize = 1000

// MaxMetadataBytes is the size of the largest metadata, as compact JSON.
const MaxMetadataBytes = 64 << 10

// Limits on input. Characters are code points.
const (
	maxContentChars  = 100_000
	maxLabelChars    = 256
	maxMetadataDepth = 32
)

const unstorable = "must not contain a NUL or invalid Unicode"

// Problems collects what is wrong with an input, so that one answer names every bad field.
type Problems []FieldError

// Add records that field breaks a rule.
func (p *Problems) Add(field, message string) {
	*p = append(*p, FieldError{Field: field, Message: message})
}

// Err returns the problems as a ValidationError, or nil if there are none.
func (p *Problems) Err() error {
	if len(*p) == 0 {
		return nil
	}
	err := &ValidationError{expected(CodeValidation, "Validation failed")}
	err.Fields = *p
	return err
}

// Invalid returns a ValidationError for one field.
func Invalid(field, message string) error {
	return (&Problems{{Field: field, Message: message}}).Err()
}

// ParseID reads a decimal id. Anything else gives 0, which validation refuses under the field's name.
func ParseID(s string) int64 {
	id, err := strconv.ParseUint(s, 10, 63)
	if err != nil {
		return 0
	}
	return int64(id)
}

// ID requires a positive id.
func (p *Problems) ID(field string, id int64) {
	if id <= 0 {
		p.Add(field, "must be a positive 64-bit number")
	}
}

// ValidateID checks an id that is the whole of an input.
func ValidateID(field string, id int64) error {
	var p Problems
	p.ID(field, id)
	return p.Err()
}

func (p *Problems) text(field, value string, maxChars int) {
	switch {
	case len(value) > utf8.UTFMax*maxChars || (len(value) > maxChars && utf8.RuneCountInString(value) > maxChars):
		p.Add(field, fmt.Sprintf("must be at most %d characters", maxChars))
	case strings.IndexByte(value, 0) >= 0 || !utf8.ValidString(value):
		p.Add(field, unstorable)
	}
}

// label checks short text that may be absent or empty.
func (p *Problems) label(field string, value *string) {
	if value != nil {
		p.text(field, *value, maxLabelChars)
	}
}

// identifier checks short text that may be absent, but not empty.
func (p *Problems) identifier(field string, value *string) {
	if value != nil && *value == "" {
		p.Add(field, "must not be empty")
	}
	p.label(field, value)
}

// name checks short text by which people tell things apart.
func (p *Problems) name(field, value string) {
	if strings.TrimSpace(value) == "" {
		p.Add(field, "must not be blank")
		return
	}
	p.label(field, &value)
}

func (p *Problems) between(field string, value, lowest, highest int) {
	if value < lowest || value > highest {
		p.Add(field, fmt.Sprintf("must be a whole number from %d to %d", lowest, highest))
	}
}

func oneOf[T ~string](p *Problems, field string, value T, allowed ...T) {
	if slices.Contains(allowed, value) {
		return
	}
	names := make([]string, len(allowed))
	for i, name := range allowed {
		names[i] = string(name)
	}
	p.Add(field, "must be one of "+strings.Join(names, ", "))
}

// valueOr reads an optional argument.
func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}
