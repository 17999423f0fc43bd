package graph

import (
	"errors"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/parser"

	"parley/model"
)

// Limits on an operation. Fragments count once for each place where they are spread.
const (
	maxTokens     = 15_000
	maxDepth      = 20
	maxAliases    = 100
	maxAliasChars = 128
	maxFields     = 1_000
	maxCost       = 150_000
)

var (
	errTokens      = model.OverLimit(model.CodeTooManyTokens, "The document has more than the limit of %d tokens", maxTokens)
	errDepth       = model.OverLimit(model.CodeTooDeep, "The operation is deeper than the limit of %d levels", maxDepth)
	errAliases     = model.OverLimit(model.CodeTooManyAliases, "The operation has more than the limit of %d aliases", maxAliases)
	errAliasLength = model.OverLimit(model.CodeAliasTooLong, "An alias is longer than the limit of %d characters", maxAliasChars)
	errFields      = model.OverLimit(model.CodeTooManyFields, "The operation has more than the limit of %d fields and fragments", maxFields)
	errCost        = model.OverLimit(model.CodeTooCostly, "The operation costs more than the limit of %d; ask for smaller pages or fewer fields", maxCost)
)

// parseWithin parses a document and checks its shape. This comes before validation, whose time grows
// with the square of the fields.
func parseWithin(query string) (*ast.QueryDocument, *gqlerror.Error) {
	doc, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: query}, maxTokens)
	if syntax, ok := errors.AsType[*gqlerror.Error](err); ok && len(syntax.Locations) > 0 {
		errcode.Set(syntax, errcode.ParseFailed)
		return nil, syntax
	} else if err != nil {
		return nil, graphQLError(errTokens)
	}
	var roots []ast.SelectionSet
	for _, op := range doc.Operations {
		roots = append(roots, op.SelectionSet)
	}
	for _, fragment := range doc.Fragments {
		roots = append(roots, fragment.SelectionSet)
	}
	total := 0
	for _, root := range roots {
		s := shape{doc: doc}
		if failure := s.measure(root, 1); failure != nil {
			return nil, graphQLError(failure)
		}
		if total += s.fields; total > 5*maxFields {
			return nil, graphQLError(errFields)
		}
	}
	return doc, nil
}

type shape struct {
	doc             *ast.QueryDocument
	fields, aliases int
}

// measure stops at the first limit, so it ends even where fragments multiply or form a cycle.
func (s *shape) measure(set ast.SelectionSet, depth int) *model.Failure {
	for _, selection := range set {
		inner, innerDepth := inside(s.doc, selection), depth
		if f, ok := selection.(*ast.Field); ok {
			innerDepth++
			if f.Alias != f.Name {
				s.aliases++
				if len(f.Alias) > maxAliasChars { // the answer repeats it for each row
					return errAliasLength
				}
			}
		}
		switch s.fields++; {
		case depth > maxDepth:
			return errDepth
		case s.aliases > maxAliases:
			return errAliases
		case s.fields > maxFields:
			return errFields
		}
		if failure := s.measure(inner, innerDepth); failure != nil {
			return failure
		}
	}
	return nil
}

// inside returns what a field or a fragment selects.
func inside(doc *ast.QueryDocument, selection ast.Selection) ast.SelectionSet {
	switch s := selection.(type) {
	case *ast.Field:
		return s.SelectionSet
	case *ast.InlineFragment:
		return s.SelectionSet
	case *ast.FragmentSpread:
		if fragment := doc.Fragments.ForName(s.Name); fragment != nil {
			return fragment.SelectionSet
		}
	}
	return nil
}

// readsData reports whether a selection of a known shape asks for more than introspection.
func readsData(doc *ast.QueryDocument, set ast.SelectionSet) bool {
	return slices.ContainsFunc(set, func(selection ast.Selection) bool {
		if f, ok := selection.(*ast.Field); ok {
			return !strings.HasPrefix(f.Name, "__")
		}
		return readsData(doc, inside(doc, selection))
	})
}

func limitCost(op *graphql.OperationContext) error {
	if cost(op, op.Operation.SelectionSet, 1) > maxCost {
		return errCost
	}
	return nil
}

// unpaged are the usual lengths of the lists that have no pages, introspection's among them.
var unpaged = map[string]int{"webhooks": 10, "attempts": 10, "types": 100, "fields": 4, "inputFields": 2, "possibleTypes": 2}

// cost is the number of values that a selection can give, within a page of this size.
func cost(op *graphql.OperationContext, set ast.SelectionSet, pageSize int) (total int) {
	for _, selection := range set {
		f, ok := selection.(*ast.Field)
		switch {
		case !ok:
			total += cost(op, inside(op.Doc, selection), pageSize)
		case len(f.SelectionSet) == 0:
			total++
		case f.Name == "nodes" || f.Name == "edges":
			total += pageSize * cost(op, f.SelectionSet, 1)
		case unpaged[f.Name] > 0:
			total += unpaged[f.Name] * cost(op, f.SelectionSet, 1)
		default:
			size := sizeOf(op, f)
			total += max(size, 1+cost(op, f.SelectionSet, size)) // a page is read even if only its total is shown
		}
	}
	return min(total, maxCost+1)
}

// sizeOf is a field's page size. One that the field will refuse counts as 1.
func sizeOf(op *graphql.OperationContext, f *ast.Field) int {
	definition := f.Definition.Arguments.ForName("size")
	if definition == nil {
		return 1
	}
	var value any
	if given := f.Arguments.ForName("size"); given != nil {
		value, _ = given.Value.Value(op.Variables)
	}
	if value == nil {
		value, _ = definition.DefaultValue.Value(nil)
	}
	size, err := graphql.UnmarshalInt(value)
	if err != nil || size < 1 || size > model.MaxPageSize {
		return 1
	}
	return size
}
