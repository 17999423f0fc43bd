package operation

import (
	"context"
	"encoding/json"
	"strings"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/model"
)

// With these limits the errors of one response stay within 64 KiB.
const (
	maxMessageBytes = 512
	maxErrorBytes   = 56 << 10
)

var errTooManyErrors = model.OverLimit(model.CodeTooManyErrors, "Further errors are left out, as they would pass the limit of %d bytes", maxErrorBytes)

// Error words a failure as a GraphQL error.
func Error(failure *model.Failure) *gqlerror.Error {
	extensions := map[string]any{"code": failure.Code}
	if len(failure.Fields) > 0 {
		extensions["fields"] = failure.Fields
	}
	if failure.Limit > 0 {
		extensions["limit"] = failure.Limit
	}
	if failure.RetryAfter > 0 {
		extensions["retryAfter"] = failure.RetrySeconds()
	}
	return &gqlerror.Error{Err: failure, Message: failure.Error(), Extensions: extensions}
}

// BadArgument is the failure of an argument that gqlgen could not convert, whose message may quote the value.
func BadArgument(name, message string) error {
	return model.Invalid(name, shorten(message, maxMessageBytes))
}

// coded gives one of gqlparser's errors its code, and cuts what it quotes of the request.
func coded(err *gqlerror.Error, code string) *gqlerror.Error {
	err.Message = shorten(err.Message, maxMessageBytes)
	for i, step := range err.Path {
		if name, ok := step.(ast.PathName); ok {
			err.Path[i] = ast.PathName(shorten(string(name), maxNameChars))
		}
	}
	errcode.Set(err, code)
	return err
}

func invalid(format string, args ...any) gqlerror.List {
	return gqlerror.List{coded(gqlerror.Errorf(format, args...), errcode.ValidationFailed)}
}

// shorten takes out the middle of a long text, as a message often ends in what is wrong.
func shorten(text string, bytes int) string {
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes/2]+"…"+text[len(text)-bytes/2+len("…"):], "")
}

type errorBytesKey struct{}

// WithErrorLimit begins a response whose errors LimitErrors counts.
func WithErrorLimit(ctx context.Context) context.Context {
	return context.WithValue(ctx, errorBytesKey{}, new(atomic.Int64))
}

// LimitErrors bounds the errors of a running operation, which can have one for each field of each row.
// The error that passes the limit is replaced by one that says so, and later ones are never worded.
func LimitErrors(present func(context.Context, error) *gqlerror.Error) func(context.Context, error) *gqlerror.Error {
	return func(ctx context.Context, err error) *gqlerror.Error {
		used, limited := ctx.Value(errorBytesKey{}).(*atomic.Int64)
		if !limited {
			return present(ctx, err)
		}
		if used.Load() > maxErrorBytes {
			return nil
		}
		presented := present(ctx, err)
		text, _ := json.Marshal(presented) // strings and numbers only
		size := int64(len(text) + len(","))
		switch total := used.Add(size); {
		case total <= maxErrorBytes:
			return presented
		case total-size <= maxErrorBytes:
			return Error(errTooManyErrors)
		default:
			return nil
		}
	}
}
