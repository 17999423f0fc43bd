package generated

import (
	"bytes"
	"context"

	"github.com/99designs/gqlgen/graphql"

	"parley/model"
)

// marshalWithin writes an answer out. It drops what comes after model.MaxTextBytes is passed or memory
// has run short; whoever runs the operation finds that out, and sends an error instead.
func marshalWithin(ctx context.Context, data graphql.Marshaler) *answer {
	a := &answer{ctx: ctx}
	data.MarshalGQL(a)
	return a
}

type answer struct {
	bytes.Buffer
	ctx      context.Context
	reserved int // the length up to which memory is reserved
	cut      bool
}

func (a *answer) Write(p []byte) (int, error) {
	if !a.takes(len(p)) {
		return len(p), nil
	}
	return a.Buffer.Write(p)
}

func (a *answer) WriteString(s string) (int, error) {
	if !a.takes(len(s)) {
		return len(s), nil
	}
	return a.Buffer.WriteString(s)
}

func (a *answer) takes(n int) bool {
	const copies, step = 3, 4 << 10 // the buffer's spare room, and the transport's copy
	if length := a.Len() + n; length > a.reserved && !a.cut {
		a.cut = a.Len() > model.MaxTextBytes || model.Reserve(a.ctx, copies*(length+step-a.reserved)) != nil
		if a.reserved = length + step; !a.cut {
			a.Grow(n + step)
		}
	}
	return !a.cut
}
