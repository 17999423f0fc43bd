package graph

import (
	"context"
	"net/http"

	"parley/graph/internal/transport"
	"parley/model"
)

// Begin checks a request's credential and returns the context in which to call resolvers for it, until
// done is called. If only is not "", a credential of any other kind counts as a bad one.
func (r *Resolver) Begin(req *http.Request, only model.ActorKind) (_ context.Context, done func(), _ error) {
	ctx, caller, release, err := transport.Admit(r.memory, r.gate.Admit, req)
	if err == nil && (caller.Kind == "" || (only != "" && caller.Kind != only)) {
		err = model.ErrUnauthenticated
	}
	if err != nil {
		release()
		return nil, nil, err
	}
	ctx, _, cancel := r.scope(withCaller(ctx, caller))
	return ctx, func() {
		cancel()
		release()
	}, nil
}

// scope returns the context of one response.
func (r *Resolver) scope(ctx context.Context) (_ context.Context, _ *model.TextBudget, done func()) {
	budget := new(model.TextBudget)
	ctx, done = context.WithTimeout(model.WithTextBudget(withLoaders(r.store.ForOperation(ctx, callerOf(ctx))), budget), r.timeout)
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
