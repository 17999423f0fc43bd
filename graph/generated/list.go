// Package generated is gqlgen's output for the schema, and one function of ours that streamline has it call.
package generated

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
)

// marshalInOrder stands in for gqlgen's goroutine for each element of a list. That is there to let keys
// gather in a dataloader, and Parley's loaders know theirs in advance.
func marshalInOrder(ctx context.Context, length int, element func(context.Context, int) graphql.Marshaler) graphql.Array {
	list := make(graphql.Array, length)
	for i := range list {
		list[i] = element(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), i)
	}
	return list
}
