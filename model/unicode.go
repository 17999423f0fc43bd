package model

import (
	"bytes"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

const escapedNUL = `\u0000`

// ExposeBadUnicode rewrites each invalid byte and each escaped half of a surrogate pair in JSON or
// GraphQL text as an escaped NUL. A decoder would silently turn them into U+FFFD; as a NUL they
// reach validation, which refuses them and names the field.
func ExposeBadUnicode(text []byte) []byte {
	if !utf8.Valid(text) {
		text = bytes.ToValidUTF8(text, []byte{0})
	} else if !bytes.Contains(text, []byte(`\ud`)) && !bytes.Contains(text, []byte(`\uD`)) {
		return text
	}
	exposed := make([]byte, 0, len(text))
	for len(text) > 0 {
		length, bad := nextUnit(text)
		if bad {
			exposed = append(exposed, escapedNUL...)
		} else {
			exposed = append(exposed, text[:length]...)
		}
		text = text[length:]
	}
	return exposed
}

// nextUnit measures the escape that text begins with, or else its first byte.
func nextUnit(text []byte) (length int, bad bool) {
	const escape = len(escapedNUL)
	if text[0] != '\\' || len(text) == 1 {
		return 1, text[0] == 0
	}
	switch first := escapedRune(text); {
	case !utf16.IsSurrogate(first):
		return 2, text[1] == 0
	case utf16.DecodeRune(first, escapedRune(text[escape:])) != utf8.RuneError:
		return 2 * escape, false
	default:
		return escape, true
	}
}

// escapedRune reads a leading \uXXXX, or returns 0.
func escapedRune(text []byte) rune {
	if len(text) < len(escapedNUL) || !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0
	}
	code, _ := strconv.ParseUint(string(text[2:len(escapedNUL)]), 16, 16)
	return rune(code)
}
