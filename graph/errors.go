package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/graph/internal/operation"
	"parley/model"
	"parley/store"
)

// outcome turns an expected failure into the member of a mutation's union that stands for it.
func outcome(success model.Result, err error) (model.Result, error) {
	if expected, ok := errors.AsType[model.UserError](err); ok {
		return expected, nil
	}
	if err != nil {
		return nil, err
	}
	return success, nil
}

var errUnavailable = &model.Failure{
	Code:       model.CodeUnavailable,
	Message:    "The database did not answer in time; try again shortly",
	RetryAfter: time.Second,
}

// Failure returns what the caller may be told of err. Anything unexpected is logged and masked.
func (r *Resolver) Failure(ctx context.Context, err error) *model.Failure {
	switch failure := model.FailureOf(err); {
	case failure == nil && errors.Is(ctx.Err(), context.Canceled): // the caller has left
		return errUnavailable
	case store.IsUnavailable(err):
		r.log.WarnContext(ctx, "database unavailable", "error", err)
		return cmp.Or(failure, errUnavailable)
	case failure != nil:
		return failure
	default:
		r.log.ErrorContext(ctx, "request failed", "error", err)
		return &model.Failure{Code: model.CodeInternal, Message: "Internal server error; request id " + model.RequestID(ctx)}
	}
}

// present gives every GraphQL error a code.
func (r *Resolver) present(ctx context.Context, err error) *gqlerror.Error {
	located, ok := errors.AsType[*gqlerror.Error](err)
	if !ok {
		located = gqlerror.WrapPath(graphql.GetPath(ctx), err)
	}
	if located.Extensions["code"] != nil {
		return located
	}
	// gqlgen reports an argument that it cannot convert under a path that goes on past the field's.
	path := located.Path
	if fieldPath := graphql.GetPath(ctx); len(fieldPath) > 0 && len(path) > len(fieldPath) && model.FailureOf(err) == nil {
		name := strings.TrimPrefix(path[len(fieldPath):].String(), "input.")
		path, err = fieldPath, operation.BadArgument(name, located.Message)
	}
	presented := operation.Error(r.Failure(ctx, err))
	presented.Path, presented.Locations = path, located.Locations
	return presented
}

func recovered(_ context.Context, cause any) error {
	return fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
}
