package harness

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"
)

// Answer is a response, or a part of its JSON body. Paths into it are gjson's.
type Answer struct {
	t      testing.TB
	Status int
	Header http.Header
	Body   string
}

// Parsed makes an Answer of JSON that did not come as a response.
func Parsed(t testing.TB, text string) Answer { return Answer{t: t, Body: text} }

// Has reports whether the body has something at path.
func (a Answer) Has(path string) bool { return gjson.Get(a.Body, path).Exists() }

// At narrows the body to path, which must exist.
func (a Answer) At(path string) Answer {
	a.t.Helper()
	if !a.Has(path) {
		a.t.Fatalf("no %s in %d %.2000s", path, a.Status, a.Body)
	}
	a.Body = gjson.Get(a.Body, path).Raw
	return a
}

// Text returns the string or number at path.
func (a Answer) Text(path string) string {
	a.t.Helper()
	return gjson.Parse(a.At(path).Body).String()
}

// Texts returns the list of strings or numbers at path.
func (a Answer) Texts(path string) []string {
	a.t.Helper()
	var texts []string
	for _, item := range gjson.Parse(a.At(path).Body).Array() {
		texts = append(texts, item.String())
	}
	return texts
}

// Under fails the test unless the answer has this status.
func (a Answer) Under(status int) Answer {
	a.t.Helper()
	if a.Status != status {
		a.t.Fatalf("status %d, want %d: %.2000s", a.Status, status, a.Body)
	}
	return a
}

// Is fails the test unless the whole body equals the JSON that want gives, formatted with args if
// there are any. Numbers must be written alike; the order of keys is free.
func (a Answer) Is(want string, args ...any) {
	a.t.Helper()
	if len(args) > 0 {
		want = fmt.Sprintf(want, args...)
	}
	Equal(a.t, decode(a.Body), decode(want))
}

func decode(text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return "not JSON: " + text
	}
	return value
}

// JSON encodes a value.
func JSON(value any) string { return string(Must(json.Marshal(value))) }

// Equal fails the test unless the two values are alike.
func Equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got)\n%.4000s", diff)
	}
}

// Eventually waits for a state that gives no signal, such as one in another process.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting until " + what)
		}
	}
}
