package graph

import (
	"context"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"parley/graph/generated"
	"parley/graph/scalar"
	"parley/model"
)

// newExecutor returns what runs operations, whichever transport they arrive by.
func newExecutor(r *Resolver) *executor.Executor {
	exec := executor.New(generated.NewExecutableSchema(generated.Config{Resolvers: r}))
	exec.SetErrorPresenter(r.present)
	exec.SetRecoverFunc(recovered)
	exec.SetQueryCache(lru.New[*ast.QueryDocument](256))
	exec.SetDefaultRulesFn(func() *rules.Rules {
		all := rules.NewDefaultRules()
		all.AddRule("KeepLiteralNumbers", scalar.KeepLiteralNumbers)
		all.AddRule("IgnoreDefer", ignoreDefer)
		return all
	})
	exec.Use(extension.Introspection{})
	exec.Use(beforeParsing(exposeBadUnicode))
	exec.Use(beforeParsing(requireCaller))
	exec.Use(afterParsing(refuseMisplacedNull))
	exec.AroundResponses(func(ctx context.Context, next graphql.ResponseHandler) *graphql.Response {
		return next(withLoaders(ctx))
	})
	return exec
}

// beforeParsing is a step that may change or refuse an operation's text.
type beforeParsing func(ctx context.Context, params *graphql.RawParams) *model.Failure

func (beforeParsing) ExtensionName() string                   { return "BeforeParsing" }
func (beforeParsing) Validate(graphql.ExecutableSchema) error { return nil }

func (step beforeParsing) MutateOperationParameters(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	if failure := step(ctx, params); failure != nil {
		return graphQLError(failure)
	}
	return nil
}

// afterParsing is a step that may refuse a valid operation, given its variables.
type afterParsing func(op *graphql.OperationContext) error

func (afterParsing) ExtensionName() string                   { return "AfterParsing" }
func (afterParsing) Validate(graphql.ExecutableSchema) error { return nil }

func (step afterParsing) MutateOperationContext(_ context.Context, op *graphql.OperationContext) *gqlerror.Error {
	if failure := model.FailureOf(step(op)); failure != nil {
		return graphQLError(failure)
	}
	return nil
}

// requireCaller lets only introspection through without a credential. It runs before validation,
// because the credential is checked before the input.
func requireCaller(ctx context.Context, params *graphql.RawParams) *model.Failure {
	if callerOf(ctx).Kind != "" {
		return nil
	}
	doc, err := parser.ParseQuery(&ast.Source{Input: params.Query})
	if err != nil {
		return nil //nolint:nilerr // the executor reports it
	}
	seen := map[string]bool{}
	var readsData func(ast.Selection) bool
	readsData = func(selection ast.Selection) bool {
		switch s := selection.(type) {
		case *ast.Field:
			return !strings.HasPrefix(s.Name, "__")
		case *ast.InlineFragment:
			return slices.ContainsFunc(s.SelectionSet, readsData)
		case *ast.FragmentSpread:
			if fragment := doc.Fragments.ForName(s.Name); fragment != nil && !seen[s.Name] {
				seen[s.Name] = true
				return slices.ContainsFunc(fragment.SelectionSet, readsData)
			}
		}
		return false
	}
	if op := doc.Operations.ForName(params.OperationName); op != nil && slices.ContainsFunc(op.SelectionSet, readsData) {
		return model.ErrUnauthenticated
	}
	return nil
}
