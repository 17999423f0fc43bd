// Package scalar converts the schema's scalars to and from model's types.
package scalar

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"parley/model"
)

// MarshalID writes an id as a string of digits.
func MarshalID(id int64) graphql.Marshaler { return number(id) }

type number int64

func (n number) MarshalGQL(w io.Writer) {
	_, _ = w.Write(append(strconv.AppendInt(append(spare(w), '"'), int64(n), 10), '"'))
}

// buffer is what an answer is written to.
type buffer interface {
	Len() int
	AvailableBuffer() []byte
}

// spare is the answer's own free space, in which to spell a value without allocating.
func spare(w io.Writer) []byte {
	if answer, ok := w.(buffer); ok {
		return answer.AvailableBuffer()
	}
	return nil
}

// UnmarshalID never fails. A malformed id becomes 0, so that a mutation can answer with a
// ValidationError that names the field.
func UnmarshalID(v any) (int64, error) {
	return model.ParseID(fmt.Sprint(v)), nil
}

// MarshalString writes text, unless the answer is too large already.
func MarshalString(text string) graphql.Marshaler { return bounded(text) }

// UnmarshalString reads text.
func UnmarshalString(v any) (string, error) { return graphql.UnmarshalString(v) }

type bounded string

func (text bounded) MarshalGQL(w io.Writer) {
	if !full(w) {
		graphql.MarshalString(string(text)).MarshalGQL(w)
	}
}

// full reports whether an answer has passed its limit, and so will be replaced by an error. Aliases
// and shared rows can repeat text that was loaded only once.
func full(w io.Writer) bool {
	answer, ok := w.(buffer)
	return ok && answer.Len() > model.MaxTextBytes
}

// MarshalUUID writes a UUID.
func MarshalUUID(uuid string) graphql.Marshaler { return graphql.MarshalString(uuid) }

// UnmarshalUUID never fails; validation refuses what is no UUID.
func UnmarshalUUID(v any) (string, error) {
	text, _ := v.(string)
	return text, nil
}

// MarshalDateTime writes a time in RFC 3339 form.
func MarshalDateTime(t model.Time) graphql.Marshaler { return instant(t) }

type instant model.Time

func (t instant) MarshalGQL(w io.Writer) {
	_, _ = w.Write(append(model.Time(t).UTC().AppendFormat(append(spare(w), '"'), time.RFC3339Nano), '"'))
}

// UnmarshalDateTime reads a time in RFC 3339 form.
func UnmarshalDateTime(v any) (model.Time, error) {
	text, _ := v.(string)
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return 0, errors.New("must be an RFC 3339 time, such as 2026-03-02T08:10:00Z")
	}
	return model.TimeOf(t), nil
}

// MarshalJSON writes metadata as it was stored.
func MarshalJSON(j model.JSON) graphql.Marshaler {
	if j == "" {
		return graphql.Null
	}
	return graphql.WriterFunc(func(w io.Writer) {
		if !full(w) {
			_, _ = io.WriteString(w, string(j))
		}
	})
}

// UnmarshalJSON accepts any JSON value; validation then insists on an object, and on its size. A value that
// is surely too large is not written out, as variables can repeat it many thousand times: a short stand-in
// that is too large as well takes its place.
func UnmarshalJSON(v any) (model.JSON, error) {
	if v == nil {
		return "", nil
	}
	if roomAfter(v, model.MaxMetadataBytes) < 0 {
		return oversized, nil
	}
	return model.EncodeJSON(restoreLiterals(v))
}

var oversized = model.JSON(`{"":"` + strings.Repeat("x", model.MaxMetadataBytes) + `"}`)

// roomAfter takes from room the least that v needs as JSON. It stops as soon as there is none left.
func roomAfter(v any, room int) int {
	switch v := v.(type) {
	case string:
		return room - len(v)
	case json.Number:
		return room - len(v)
	case []any:
		for i := 0; i < len(v) && room >= 0; i++ {
			room = roomAfter(v[i], room-1)
		}
	case map[string]any:
		for key, item := range v {
			if room = roomAfter(item, room-len(key)-len(`"":`)); room < 0 {
				break
			}
		}
	}
	return room
}
