package graph

import (
	"context"
	"net/http"

	"parley/model"
)

// Begin checks a request's credential and returns the context in which to call resolvers for it, until
// done is called. If only is not "", a credential of any other kind counts as a bad one.
func (r *Resolver) Begin(req *http.Request, only model.ActorKind) (_ context.Context, done func(), _ error) {
	caller, err := r.gate.Admit(req)
	if err != nil {
		return nil, nil, err
	}
	if caller.Kind == "" || (only != "" && caller.Kind != only) {
		return nil, nil, model.ErrUnauthenticated
	}
	ctx, _, done := r.scope(withCaller(req.Context(), caller))
	return ctx, done, nil
}

// scope returns the context of one response.
func (r *Resolver) scope(ctx context.Context) (_ context.Context, _ *model.TextBudget, done func()) {
	budget := new(model.TextBudget)
	ctx, done = context.WithTimeout(model.WithTextBudget(withLoaders(ctx), budget), r.timeout)
	return ctx, budget, done
}

type callerKey struct{}

func withCaller(ctx context.Context, caller model.Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

func callerOf(ctx context.Context) model.Caller {
	caller, _ := ctx.Value(callerKey{}).(model.Caller)
	return caller
}
