package graph

import (
	"cmp"
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"parley/graph/generated"
	"parley/graph/scalar"
	"parley/model"
)

// runner runs operations, whichever transport they arrive by.
type runner struct {
	*Resolver
	exec      *executor.Executor
	persisted extension.AutomaticPersistedQuery
	documents graphql.Cache[*ast.QueryDocument] // those that have passed every check of their text
}

func newRunner(r *Resolver) *runner {
	run := &runner{
		Resolver:  r,
		exec:      executor.New(generated.NewExecutableSchema(generated.Config{Resolvers: r})),
		persisted: extension.AutomaticPersistedQuery{Cache: shortOnly[string]{lru.New[string](1000), func(_, query string) int { return len(query) }}},
		documents: shortOnly[*ast.QueryDocument]{lru.New[*ast.QueryDocument](128), func(query string, _ *ast.QueryDocument) int { return len(query) }},
	}
	run.exec.SetErrorPresenter(r.present)
	run.exec.SetRecoverFunc(recovered)
	run.exec.SetQueryCache(run.documents)
	run.exec.SetDefaultRulesFn(func() *rules.Rules {
		all := rules.NewDefaultRules()
		all.AddRule("KeepLiteralNumbers", scalar.KeepLiteralNumbers)
		all.AddRule("IgnoreDefer", ignoreDefer)
		return all
	})
	run.exec.Use(extension.Introspection{})
	return run
}

// shortOnly bounds a cache's bytes as well as its entries.
type shortOnly[T any] struct {
	graphql.Cache[T]
	length func(key string, value T) int
}

func (c shortOnly[T]) Add(ctx context.Context, key string, value T) {
	if c.length(key, value) <= 16<<10 {
		c.Cache.Add(ctx, key, value)
	}
}

// prepare returns an operation that may run, or why it may not.
func (r *runner) prepare(ctx context.Context, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	if params.Extensions["persistedQuery"] != nil {
		if err := r.persisted.MutateOperationParameters(graphql.WithOperationContext(ctx, new(graphql.OperationContext)), params); err != nil {
			if err.Extensions["code"] == nil {
				errcode.Set(err, errcode.ValidationFailed)
			}
			return nil, gqlerror.List{err}
		}
	}
	params.Query = exposeBadUnicode(params.Query)
	doc, known := r.documents.Get(ctx, params.Query)
	if !known {
		var err *gqlerror.Error
		if doc, err = parseWithin(params.Query); err != nil {
			return nil, gqlerror.List{err}
		}
	}
	// The credential is checked before the input, and introspection needs none.
	if callerOf(ctx).Kind == "" {
		if op := doc.Operations.ForName(params.OperationName); op != nil && readsData(doc, op.SelectionSet) {
			return nil, gqlerror.List{graphQLError(model.ErrUnauthenticated)}
		}
	}
	op, errs := r.exec.CreateOperationContext(graphql.StartOperationTrace(ctx), params)
	if errs != nil {
		return nil, errs
	}
	err := cmp.Or(refuseMisplacedNull(op), limitCost(op))
	if err == nil && op.Operation.Operation == ast.Mutation { // each write is a request, however they are bundled
		err = r.gate.Charge(callerOf(ctx), len(graphql.CollectFields(op, op.Operation.SelectionSet, []string{"Mutation"}))-1)
	}
	if err != nil {
		return nil, gqlerror.List{graphQLError(model.FailureOf(err))}
	}
	return op, nil
}

// answer runs a query or a mutation.
func (r *runner) answer(ctx context.Context, op *graphql.OperationContext) *graphql.Response {
	next, ctx := r.exec.DispatchOperation(ctx, op)
	return r.respond(ctx, next)
}

// respond makes one response, with loaders, a budget and a deadline of its own.
func (r *runner) respond(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
	ctx, budget, done := r.scope(ctx)
	defer done()
	switch response := next(ctx); {
	case response == nil:
		return r.refusal(ctx, cmp.Or(ctx.Err(), context.DeadlineExceeded))
	case budget.Spent() || len(response.Data) > model.MaxTextBytes:
		return r.refusal(ctx, model.ErrTooMuchText)
	default:
		return response
	}
}

func (r *Resolver) refusal(ctx context.Context, err error) *graphql.Response {
	return &graphql.Response{Errors: gqlerror.List{graphQLError(r.Failure(ctx, err))}}
}
