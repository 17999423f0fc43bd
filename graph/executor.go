package graph

import (
	"cmp"
	"context"
	"net/http"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/graph/generated"
	"parley/graph/internal/operation"
	"parley/graph/internal/transport"
	"parley/model"
)

// NewHandler returns the handler of /graphql. allowOrigin says which other sites may open a WebSocket.
func NewHandler(r *Resolver, allowOrigin func(origin string) bool) http.Handler {
	schema := generated.NewExecutableSchema(generated.Config{Resolvers: r})
	run := &runner{r, executor.New(schema), operation.NewPreparer(schema.Schema())}
	run.exec.SetErrorPresenter(operation.LimitErrors(r.present))
	run.exec.SetRecoverFunc(recovered)
	return &transport.Handler{Runner: run, Hub: r.hub, Memory: r.memory, AllowOrigin: allowOrigin}
}

// runner runs operations on the resolvers, whichever transport they arrive by.
type runner struct {
	*Resolver
	exec     *executor.Executor
	preparer *operation.Preparer
}

func (r *runner) Admit(request *http.Request) (model.Caller, error) { return r.gate.Admit(request) }

func (r *runner) Prepare(ctx context.Context, caller model.Caller, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	op, errs := r.preparer.Prepare(ctx, caller, params)
	if errs != nil {
		return nil, errs
	}
	if op.Operation.Operation == ast.Mutation { // each write is a request, however they are bundled
		if err := r.gate.Charge(caller, len(graphql.CollectFields(op, op.Operation.SelectionSet, []string{"Mutation"}))-1); err != nil {
			return nil, r.refusal(ctx, err).Errors
		}
	}
	op.RecoverFunc = recovered
	op.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) { return next(ctx) }
	op.RootResolverMiddleware = func(ctx context.Context, next graphql.RootResolver) graphql.Marshaler { return next(ctx) }
	return op, nil
}

func (r *runner) Answer(ctx context.Context, caller model.Caller, op *graphql.OperationContext) *graphql.Response {
	next, ctx := r.exec.DispatchOperation(withCaller(ctx, caller), op)
	return r.respond(ctx, next)
}

// respond makes one response, with loaders, limits and a deadline of its own.
func (r *runner) respond(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	ctx, budget, done := r.scope(operation.WithErrorLimit(ctx))
	defer done()
	response := next(ctx)
	switch shortOfMemory := model.Reserve(ctx, 0); {
	case response == nil:
		return r.refusal(ctx, cmp.Or(ctx.Err(), context.DeadlineExceeded))
	case budget.Spent() || len(response.Data) > model.MaxTextBytes:
		return r.refusal(ctx, model.ErrTooMuchText)
	case shortOfMemory != nil:
		return r.refusal(ctx, shortOfMemory)
	default:
		return response
	}
}

func (r *Resolver) refusal(ctx context.Context, err error) *graphql.Response {
	return transport.Refusal(r.Failure(ctx, err))
}
