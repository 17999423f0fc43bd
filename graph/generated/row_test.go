package generated

import (
	"context"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

func TestRowDoesAsAFieldSetDoes(t *testing.T) {
	field := func(alias string, kind ast.DefinitionKind) graphql.CollectedField {
		return graphql.CollectedField{Field: &ast.Field{Alias: alias, ObjectDefinition: &ast.Definition{Kind: kind}}}
	}
	for _, fields := range [][]graphql.CollectedField{nil, {field("a", ast.Interface), field("b", ast.Object), field("a", ast.Interface), field("c", ast.Interface)}} {
		for _, value := range []graphql.Marshaler{graphql.True, graphql.Null, graphql.RequiredNull} {
			for _, nonNull := range []bool{true, false} {
				ours, theirs := newRow(t.Context(), fields), graphql.NewFieldSet(fields)
				for i := range fields {
					resolve := func(context.Context) graphql.Marshaler { return value }
					ours.ResolveConcurrently(nil, nil, i, true, nonNull, resolve)
					theirs.ResolveConcurrently(nil, nil, i, true, nonNull, resolve)
				}
				theirs.Dispatch(t.Context())
				var got, want strings.Builder
				ours.MarshalGQL(&got)
				theirs.MarshalGQL(&want)
				if got.String() != want.String() || ours.Invalids != theirs.Invalids {
					t.Errorf("got %s with %d invalid fields, want %s with %d", &got, ours.Invalids, &want, theirs.Invalids)
				}
			}
		}
	}
}
