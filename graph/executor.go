package graph

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/graph/generated"
	"parley/graph/internal/operation"
	"parley/graph/internal/transport"
	"parley/model"
)

// NewHandler returns the handler of /graphql. allowOrigin says which other sites may open a WebSocket, beside each
// project's widget origins.
func NewHandler(r *Resolver, allowOrigin func(origin string) bool) http.Handler {
	schema := generated.NewExecutableSchema(generated.Config{Resolvers: r})
	gate, ok := r.gate.(operationGate)
	if !ok {
		gate = oneAllowance{r.gate}
	}
	run := &runner{r, gate, executor.New(schema), operation.NewPreparer(schema.Schema())}
	run.exec.SetErrorPresenter(operation.LimitErrors(r.present))
	run.exec.SetRecoverFunc(recovered)
	return &transport.Handler{Runner: run, Hub: r.hub, Memory: r.memory, AllowOrigin: allowOrigin}
}

// runner runs operations on the resolvers, whichever transport they arrive by.
type runner struct {
	*Resolver
	operations operationGate
	exec       *executor.Executor
	preparer   *operation.Preparer
}

func (r *runner) Admit(request *http.Request) (model.Caller, error) {
	return r.operations.AdmitOperation(request)
}

func (r *runner) Charge(caller model.Caller) error { return r.operations.ChargeOperation(caller, 0, 1) }

func (r *runner) Prepare(ctx context.Context, caller model.Caller, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	op, errs := r.preparer.Prepare(ctx, caller, params)
	if err := r.charge(caller, op); err != nil {
		return nil, r.refusal(ctx, err).Errors
	}
	if errs != nil {
		return nil, errs
	}
	op.RecoverFunc = recovered
	op.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) { return next(ctx) }
	op.RootResolverMiddleware = func(ctx context.Context, next graphql.RootResolver) graphql.Marshaler { return next(ctx) }
	return op, nil
}

// charge counts each write as a request, however they are bundled. op is nil if it was refused.
func (r *runner) charge(caller model.Caller, op *graphql.OperationContext) error {
	if op == nil || op.Operation.Operation != ast.Mutation {
		return r.Charge(caller)
	}
	appends, calls := 0, graphql.CollectFields(op, op.Operation.SelectionSet, []string{"Mutation"})
	for _, call := range calls {
		if call.Name == "appendReply" && !readsBeyondReply(call.Selections) {
			appends++
		}
	}
	return r.operations.ChargeOperation(caller, appends, max(len(calls), 1)-appends)
}

// readsBeyondReply reports whether an append's selection leads on to the conversation, from where it can be any query.
func readsBeyondReply(set ast.SelectionSet) bool {
	return slices.ContainsFunc(set, func(selection ast.Selection) bool {
		f, ok := selection.(*ast.Field)
		return (ok && f.Name == "conversation") || readsBeyondReply(operation.Inside(selection))
	})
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
