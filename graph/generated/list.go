// Package generated is gqlgen's output for the schema, and the code of ours that streamline has it call.
package generated

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"parley/model"
)

// valueBytes is about what one value of an answer takes until it is written out.
const valueBytes = 128

// marshalInOrder stands in for gqlgen's goroutine for each element of a list. That is there to let keys
// gather in a dataloader, and Parley's loaders know theirs in advance. It reserves memory as the list
// grows, and gives up if there is none.
func marshalInOrder(ctx context.Context, length int, element func(context.Context, int) graphql.Marshaler) graphql.Array {
	list := make(graphql.Array, length)
	for i := range list {
		list[i] = marshalElement(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), i, element)
		if model.Reserve(ctx, valueBytes*valuesIn(list[i])) != nil {
			return graphql.Array{graphql.Null}
		}
	}
	return list
}

// marshalElement turns a panic into an error of this element alone, as gqlgen does.
func marshalElement(ctx context.Context, i int, element func(context.Context, int) graphql.Marshaler) (value graphql.Marshaler) {
	defer func() {
		if cause := recover(); cause != nil {
			graphql.AddError(ctx, graphql.Recover(ctx, cause))
			value = graphql.Null
		}
	}()
	return element(ctx, i)
}

// valuesIn leaves out what is in a nested list, which has counted its own.
func valuesIn(value graphql.Marshaler) int {
	var fields []graphql.Marshaler
	switch object := value.(type) {
	case *graphql.FieldSet:
		fields = object.Values
	case *row:
		fields = object.Values
	}
	count := 1
	for _, field := range fields {
		count += valuesIn(field)
	}
	return count
}
