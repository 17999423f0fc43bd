// Package rest is the shim for older clients. It decodes a request, calls graph's resolvers and
// encodes the result; it has no rule and no SQL of its own.
package rest

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"runtime/debug"
	"strconv"

	"github.com/go-chi/chi/v5"

	"parley/graph"
	"parley/model"
)

// api is the shim over one set of resolvers.
type api struct{ *graph.Resolver }

// answer is a status and a value to send as JSON.
type answer struct {
	status int
	body   any
}

// action serves a request whose caller is known.
type action func(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error)

// errorShape words a failure as one API's clients expect it.
type errorShape func(r *http.Request, failure *model.Failure) answer

// route is a path with its actions by method.
type route struct {
	path    string
	shape   errorShape
	actions map[string]action
}

// NewHandler returns the handler of every route, to be mounted at /api/v1.
func NewHandler(resolver *graph.Resolver) chi.Router {
	a := api{resolver}
	router := chi.NewRouter()
	for _, route := range a.projectRoutes() {
		router.Handle(route.path, a.serve(route))
	}
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		send(w, projectError(r, &model.Failure{Code: model.CodeNotFound, Message: "No such route"}))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) { send(w, projectError(r, errMethod)) })
	return router
}

var errMethod = &model.Failure{Code: model.CodeMethodNotAllowed, Message: "Method not allowed"}

func (a api) serve(route route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		result, err := a.run(route, w, r)
		if err != nil {
			failure := a.Failure(r.Context(), err)
			failure.SetHeaders(w.Header())
			result = route.shape(r, failure)
		}
		send(w, result)
	}
}

func (a api) run(route route, w http.ResponseWriter, r *http.Request) (_ answer, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	act, ok := route.actions[r.Method]
	if !ok {
		for method := range route.actions {
			w.Header().Add("Allow", method)
		}
		return answer{}, errMethod
	}
	ctx, err := a.Begin(r)
	if err != nil {
		return answer{}, err
	}
	return act(ctx, w, r)
}

func send(w http.ResponseWriter, a answer) {
	body, err := json.Marshal(a.body)
	if err != nil {
		panic(err) // answers hold only types that encode
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(a.status)
	_, _ = w.Write(body) // fails only if the caller has left
}

// success returns a mutation's success, or the member of its union as an error.
func success[T model.Result](result model.Result, err error) (T, error) {
	if expected, ok := result.(model.UserError); ok {
		err = expected
	}
	value, _ := result.(T)
	return value, err
}
