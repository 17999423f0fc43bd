package model

import (
	"bytes"
	"regexp"
	"unicode/utf8"
)

// An escaped backslash, a surrogate pair, or what is bad: half of a pair, or a NUL byte.
var escapes = regexp.MustCompile(
	`(?i)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2}|\\?\x00)`)

// ExposeBadUnicode rewrites each invalid byte and each escaped half of a surrogate pair in JSON or
// GraphQL text as an escaped NUL. A decoder would silently turn them into U+FFFD; as a NUL they
// reach validation, which refuses them and names the field.
func ExposeBadUnicode(text []byte) []byte {
	if !utf8.Valid(text) {
		text = bytes.ToValidUTF8(text, []byte{0})
	} else if !bytes.Contains(text, []byte(`\ud`)) && !bytes.Contains(text, []byte(`\uD`)) {
		return text
	}
	return escapes.ReplaceAllFunc(text, func(escape []byte) []byte {
		if escapes.FindSubmatch(escape)[1] != nil {
			return []byte(`\u0000`)
		}
		return escape
	})
}
