package generated

import (
	"context"
	"io"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// row stands in for gqlgen's FieldSet in the types that come by the hundred. Their fields are resolved in order, not in a
// goroutine each: the first row's fields load those of all its siblings, so the other rows have nothing to wait for.
type row struct {
	ctx      context.Context //nolint:containedctx // ResolveConcurrently is given none
	fields   []graphql.CollectedField
	Values   []graphql.Marshaler
	Invalids uint32
}

func newRow(ctx context.Context, fields []graphql.CollectedField) *row {
	return &row{ctx: ctx, fields: fields, Values: make([]graphql.Marshaler, len(fields))}
}

// ResolveConcurrently resolves a field at once. resolve turns its own panic into an error.
func (r *row) ResolveConcurrently(_ *graphql.OperationContext, _ *graphql.DeferredGroup, i int, _, nonNull bool, resolve func(context.Context) graphql.Marshaler) {
	invalid := graphql.RequiredNull
	if nonNull {
		invalid = graphql.Null
	}
	if r.Values[i] = resolve(r.ctx); r.Values[i] == invalid {
		r.Invalids++
	}
}

// Dispatch has nothing left to do.
func (*row) Dispatch(context.Context) {}

// MarshalGQL writes the object. A field's name needs no escaping.
func (r *row) MarshalGQL(w io.Writer) {
	write := func(text string) { _, _ = io.WriteString(w, text) }
	write("{")
	for i, before := 0, `"`; i < len(r.fields); i++ {
		if !r.repeats(i) {
			write(before)
			write(r.fields[i].Alias)
			write(`":`)
			r.Values[i].MarshalGQL(w)
			before = `,"`
		}
	}
	write("}")
}

// repeats reports whether a field has come before. gqlgen merges all repeats but those asked of two different interfaces.
func (r *row) repeats(i int) bool {
	field := r.fields[i]
	return field.ObjectDefinition != nil && field.ObjectDefinition.Kind != ast.Object &&
		slices.ContainsFunc(r.fields[:i], func(earlier graphql.CollectedField) bool { return earlier.Alias == field.Alias })
}
