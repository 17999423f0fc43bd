package model

import (
	"bytes"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"strings"
)

// JSON is a caller's metadata as compact JSON text, or "" for none. It stays text from the
// request to the answer, so no number is ever rounded.
type JSON string

// EncodeJSON writes v compactly, escaping no more than JSON requires.
func EncodeJSON(v any) (JSON, error) {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return "", err
	}
	return JSON(unescapeSeparators.Replace(strings.TrimSuffix(out.String(), "\n"))), nil
}

// encoding/json escapes U+2028 and U+2029 whatever it is told; JavaScript's JSON.stringify does not.
// The first pair steps over an escaped backslash.
var unescapeSeparators = strings.NewReplacer(`\\`, `\\`, `\u2028`, "\u2028", `\u2029`, "\u2029")

// MarshalJSON writes the text as it is, or null.
func (j JSON) MarshalJSON() ([]byte, error) {
	if j == "" {
		return []byte("null"), nil
	}
	return []byte(j), nil
}

// UnmarshalJSON keeps the text, compacted.
func (j *JSON) UnmarshalJSON(data []byte) error {
	var compact bytes.Buffer
	if err := json.Compact(&compact, data); err != nil {
		return err
	}
	if *j = JSON(compact.String()); *j == "null" {
		*j = ""
	}
	return nil
}

// Value stores absent metadata as NULL.
func (j JSON) Value() (driver.Value, error) {
	if j == "" {
		return nil, nil //nolint:nilnil // nil is NULL
	}
	return string(j), nil
}

func (p *Problems) metadata(field string, j JSON) {
	switch {
	case j == "":
	case j[0] != '{':
		p.Add(field, "must be a JSON object")
	case len(j) > MaxMetadataBytes:
		p.Add(field, fmt.Sprintf("must be at most %d bytes as compact JSON", MaxMetadataBytes))
	default:
		if problem := j.contentProblem(); problem != "" {
			p.Add(field, problem)
		}
	}
}

func (j JSON) contentProblem() string {
	decoder := json.NewDecoder(strings.NewReader(string(j)))
	decoder.UseNumber()
	for depth := 0; ; {
		token, err := decoder.Token()
		if err != nil {
			return "must be a JSON object"
		}
		switch token := token.(type) {
		case string:
			if strings.IndexByte(token, 0) >= 0 {
				return unstorable
			}
		case json.Delim:
			if token == '{' || token == '[' {
				depth++
			} else {
				depth--
			}
		}
		if depth > maxMetadataDepth {
			return fmt.Sprintf("must be at most %d levels deep", maxMetadataDepth)
		}
		if depth == 0 {
			return ""
		}
	}
}
