package rest

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"

	"github.com/go-chi/chi/v5"

	"parley/model"
)

// readJSON decodes the request's body. An empty body leaves the zero value.
func readJSON[T any](w http.ResponseWriter, r *http.Request) (T, error) {
	var value T
	body, err := model.ReadBody(w, r)
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return value, err
	}
	if err := json.Unmarshal(body, &value); err != nil {
		return value, model.InvalidJSON(err)
	}
	return value, nil
}

// pathID reads an id from the path. A malformed one is 0, which validation refuses.
func pathID(r *http.Request, name string) int64 { return model.ParseID(chi.URLParam(r, name)) }

// pageArgs reads page and size. One that is no number becomes -1, which validation refuses.
func pageArgs(query url.Values) model.PageArgs {
	number := func(name string) *int {
		if query.Get(name) == "" {
			return nil
		}
		n, err := strconv.Atoi(query.Get(name))
		if err != nil {
			n = -1
		}
		return &n
	}
	return model.PageArgs{Page: number("page"), Size: number("size")}
}

// checkRead validates the ids in the path along with the rest of a read's input. A read calls
// several resolvers in turn, and all input is checked before anything is looked up.
func checkRead(r *http.Request, argsErr error, ids ...string) error {
	var problems model.Problems
	for _, name := range ids {
		problems.ID(name, pathID(r, name))
	}
	if failure := model.FailureOf(argsErr); failure != nil {
		problems = append(problems, failure.Fields...)
	}
	return problems.Err()
}

// renamed gives the fields of a validation error the names that they have in the route's input.
func renamed(err error, names map[string]string) error {
	failure := model.FailureOf(err)
	if failure == nil || len(failure.Fields) == 0 {
		return err
	}
	var problems model.Problems
	for _, problem := range failure.Fields {
		if name, ok := names[problem.Field]; ok {
			problem.Field = name
		}
		problems = append(problems, problem)
	}
	return problems.Err()
}
