// Package operation turns a request into an operation that may run, and bounds what that costs: the size
// and shape of a document, the work of validating it, the values that it can give, and its errors.
package operation

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/model"
)

// maxSubscriptionBytes is lower than a body's limit, because a subscription keeps its text for as long as it runs.
const maxSubscriptionBytes = 128 << 10

var errSubscriptionSize = model.OverLimit(model.CodeBodyTooLarge, "A subscription and its variables are larger than the limit of %d bytes", maxSubscriptionBytes)

// document is a parsed query. Once it is valid it is only read, and requests share it.
type document struct {
	*ast.QueryDocument
	tokens  int
	nonNull map[*ast.VariableDefinition]bool
}

// Preparer prepares the operations of one schema.
type Preparer struct {
	schema    *ast.Schema
	persisted extension.AutomaticPersistedQuery
	documents *documents
}

// NewPreparer returns a Preparer that remembers nothing yet.
func NewPreparer(schema *ast.Schema) *Preparer {
	return &Preparer{schema, extension.AutomaticPersistedQuery{Cache: shortQueries{lru.New[string](1000)}}, newDocuments()}
}

// Prepare returns an operation that may run, or why it may not.
func (p *Preparer) Prepare(ctx context.Context, caller model.Caller, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	if err := p.recall(ctx, params); err != nil {
		return nil, gqlerror.List{err}
	}
	doc, valid := p.documents.Get(params.Query)
	if !valid {
		var err *gqlerror.Error
		if doc, err = parse(ctx, params.Query); err != nil {
			return nil, gqlerror.List{err}
		}
	}
	op := doc.Operations.ForName(params.OperationName)
	// The credential is checked before the input.
	if caller.Kind == "" && op != nil && needsCredential(op.SelectionSet) {
		return nil, gqlerror.List{Error(model.ErrUnauthenticated)}
	}
	if !valid {
		if errs := doc.validate(p.schema); errs != nil {
			return nil, errs
		}
		p.documents.keep(params.Query, doc)
	}
	if op == nil && params.OperationName == "" {
		return nil, invalid("The document has several operations; say in operationName which of them to run.")
	} else if op == nil {
		return nil, invalid("operation %s not found", params.OperationName)
	}
	variables, err := doc.variablesOf(p.schema, op, params.Variables)
	if err != nil {
		return nil, gqlerror.List{err}
	}
	prepared := &graphql.OperationContext{Doc: doc.QueryDocument, Operation: op, OperationName: op.Name, Variables: variables}
	price := newPricing(variables)
	switch {
	case price.of(op.SelectionSet) > maxCost:
		return nil, gqlerror.List{Error(errCost)}
	case op.Operation != ast.Subscription:
	case len(params.Query)+price.total > maxSubscriptionBytes:
		return nil, gqlerror.List{Error(errSubscriptionSize)}
	case len(graphql.CollectFields(prepared, op.SelectionSet, []string{"Subscription"})) != 1:
		return nil, invalid("A subscription must select exactly one top level field, under one name, and must not skip it.")
	}
	return prepared, nil
}

// recall fills in a persisted query, or remembers one.
func (p *Preparer) recall(ctx context.Context, params *graphql.RawParams) *gqlerror.Error {
	if params.Extensions["persistedQuery"] == nil {
		return nil
	}
	err := p.persisted.MutateOperationParameters(graphql.WithOperationContext(ctx, new(graphql.OperationContext)), params)
	if err != nil && err.Extensions["code"] == nil {
		errcode.Set(err, errcode.ValidationFailed)
	}
	return err
}
