// Package rest is the shim for older clients. It decodes a request, calls graph's resolvers and
// encodes the result; it has no rule and no SQL of its own.
package rest

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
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
	actions map[string]action
}

// dialect is one of the APIs that the shim speaks.
type dialect struct {
	prefix     string          // of all its paths
	credential model.ActorKind // the only kind that it takes, or "" for any
	shape      errorShape
	routes     []route
}

//go:embed openapi.json
var openAPI []byte

// NewHandler returns the handler of every route, to be mounted at /api/v1.
func NewHandler(resolver *graph.Resolver) *chi.Mux {
	a := api{resolver}
	router := chi.NewRouter()
	refuseOthers(router, projectError)
	for _, d := range []dialect{a.projectAPI(), a.siteAssist(), a.jelou(), a.feather()} {
		router.Route(d.prefix, func(router chi.Router) {
			refuseOthers(router, d.shape)
			for _, route := range d.routes {
				router.Handle(route.path, a.serve(d, route))
			}
		})
	}
	router.Get("/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		send(w, answer{http.StatusOK, json.RawMessage(openAPI)})
	})
	return router
}

func refuseOthers(router chi.Router, shape errorShape) {
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		send(w, shape(r, &model.Failure{Code: model.CodeNotFound, Message: "No such route"}))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) { send(w, shape(r, errMethod)) })
}

var errMethod = &model.Failure{Code: model.CodeMethodNotAllowed, Message: "Method not allowed"}

func (a api) serve(d dialect, route route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := a.run(d, route, w, r); err != nil {
			failure := a.Failure(r.Context(), err)
			failure.SetHeaders(w.Header())
			send(w, d.shape(r, failure))
		}
	}
}

// run sends a success itself, while the request still holds the memory for it.
func (a api) run(d dialect, route route, w http.ResponseWriter, r *http.Request) (err error) {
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
		return errMethod
	}
	ctx, done, err := a.Begin(r, d.credential)
	if errors.Is(err, model.ErrTokenExpired) { // the routes that take tokens have a fixed message
		return model.ErrUnauthenticated
	} else if err != nil {
		return err
	}
	defer done()
	if _, err := url.ParseQuery(r.URL.RawQuery); err != nil { // r.URL.Query would drop the parameter
		return model.Invalid("query", "must be URL-encoded")
	}
	result, err := act(ctx, w, r.WithContext(ctx))
	if err == nil {
		send(w, result)
	}
	return err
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
