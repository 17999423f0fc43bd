// Package transport is the ways by which an operation arrives at /graphql: HTTP, Server-Sent Events and WebSockets.
package transport

import (
	"context"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/graph/internal/operation"
	"parley/graph/live"
	"parley/model"
)

const (
	heartbeatInterval = 15 * time.Second
	sendTimeout       = 30 * time.Second // a client that takes nothing for this long is dropped

	// requestBytes is about what any request takes, before it has read or loaded anything.
	requestBytes = 32 << 10
)

// Runner runs the operations that arrive.
type Runner interface {
	// Admit returns a request's caller, which is the zero Caller if it has no credential.
	Admit(r *http.Request) (model.Caller, error)
	// Charge counts an admitted request that brings no operation against the rate limit. Prepare counts the others.
	Charge(caller model.Caller) error
	// ListsOrigin reports whether an origin is a widget's: in a visitor's project, or for the zero Caller in any.
	ListsOrigin(ctx context.Context, caller model.Caller, origin string) (bool, error)
	// Failure returns what the caller may be told of err.
	Failure(ctx context.Context, err error) *model.Failure
	// Prepare returns an operation that may run, or why it may not.
	Prepare(ctx context.Context, caller model.Caller, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List)
	// Answer runs a query or a mutation.
	Answer(ctx context.Context, caller model.Caller, op *graphql.OperationContext) *graphql.Response
	// Follow runs a subscription. It calls emit with each response, and with nil once it has begun and at
	// each heartbeat. It returns the errors that ended it, or nil if emit failed, ctx ended or the server is
	// shutting down.
	Follow(ctx context.Context, caller model.Caller, op *graphql.OperationContext, heartbeats <-chan time.Time, emit func(*graphql.Response) error) *graphql.Response
}

// Handler serves /graphql.
type Handler struct {
	Runner
	Hub    *live.Hub
	Memory *model.Memory
	// AllowOrigin says which other sites may open a WebSocket for any caller.
	AllowOrigin func(origin string) bool
}

// Admit finds a request's caller, and opens the request's memory in the returned context. release is never nil.
func Admit(
	memory *model.Memory, admit func(*http.Request) (model.Caller, error), r *http.Request,
) (_ context.Context, caller model.Caller, release func(), err error) {
	ctx, release := memory.Open(r.Context(), model.System)
	if err = model.Reserve(ctx, requestBytes); err == nil {
		caller, err = admit(r)
	}
	if release(); err != nil {
		return ctx, caller, release, err
	}
	ctx, release = memory.Open(r.Context(), caller)
	return ctx, caller, release, model.Reserve(ctx, requestBytes)
}

// Refusal is the response of an operation that gave no data.
func Refusal(failure *model.Failure) *graphql.Response {
	return &graphql.Response{Errors: gqlerror.List{operation.Error(failure)}}
}

type requestKey struct{}

func withRequest(ctx context.Context, r *http.Request) context.Context {
	return context.WithValue(ctx, requestKey{}, r)
}

// RequestOf returns the request that has brought an operation, or opened its WebSocket. Failing that it is an empty one.
func RequestOf(ctx context.Context) *http.Request {
	if r, ok := ctx.Value(requestKey{}).(*http.Request); ok {
		return r
	}
	return new(http.Request)
}
