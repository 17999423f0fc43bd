package model

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"reflect"
	"strconv"
)

// MaxBodyBytes is the size of the largest request body.
const MaxBodyBytes = 2 << 20

var errBodyTooLarge = OverLimit(CodeBodyTooLarge, "The request body is larger than the limit of %d bytes", MaxBodyBytes)

// ReadBody reads a request's JSON text, within the limit and ready for validation.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if r.ContentLength > MaxBodyBytes {
		return nil, errBodyTooLarge
	}
	body, err := io.ReadAll(Reserving(r.Context(), http.MaxBytesReader(w, r.Body, MaxBodyBytes)))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, errBodyTooLarge
	}
	if errors.Is(err, errBusy) {
		return nil, err
	}
	if err != nil {
		return nil, Invalid("body", "did not arrive whole and in time")
	}
	return ExposeBadUnicode(body), nil
}

// InvalidJSON turns an error of encoding/json into a ValidationError that names the field.
func InvalidJSON(err error) error {
	mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok || mistyped.Field == "" {
		return Invalid("body", "must be a JSON object")
	}
	if mistyped.Type.Kind() == reflect.String {
		return Invalid(mistyped.Field, "must be a string")
	}
	return Invalid(mistyped.Field, "must be an object")
}

// Status is the HTTP status that goes with the failure.
func (f *Failure) Status() int {
	switch f.Code {
	case CodeValidation, CodeTooMuchText:
		return http.StatusBadRequest
	case CodeUnauthenticated:
		return http.StatusUnauthorized
	case CodeForbidden:
		return http.StatusForbidden
	case CodeProjectNotFound, CodeConversationNotFound, CodeNotFound:
		return http.StatusNotFound
	case CodeMethodNotAllowed:
		return http.StatusMethodNotAllowed
	case CodeConversationClosed, CodeIdempotencyConflict:
		return http.StatusConflict
	case CodeBodyTooLarge:
		return http.StatusRequestEntityTooLarge
	case CodeUnsupportedMedia:
		return http.StatusUnsupportedMediaType
	case CodeRateLimited:
		return http.StatusTooManyRequests
	case CodeUnavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}

// ConcernsHTTP reports whether even a GraphQL answer should carry the failure's status, because
// proxies and HTTP clients act on it.
func (f *Failure) ConcernsHTTP() bool { return f.Code == CodeUnauthenticated || f.RetryAfter > 0 }

// RetrySeconds is RetryAfter, rounded up.
func (f *Failure) RetrySeconds() int { return int(math.Ceil(f.RetryAfter.Seconds())) }

// SetHeaders adds the headers that HTTP wants with the failure's status.
func (f *Failure) SetHeaders(header http.Header) {
	if f.Code == CodeUnauthenticated {
		header.Set("WWW-Authenticate", "Bearer")
	}
	if f == errBusy {
		header.Set("Connection", "close") // or the answer would wait for the rest of the request's body
	}
	if f.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(f.RetrySeconds()))
	}
}

type requestIDKey struct{}

// WithRequestID names the request that ctx belongs to.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestIDKey{}, id)
}

// RequestID is the id under which the request is logged, or "" outside a request.
func RequestID(ctx context.Context) string {
	id, _ := ctx.Value(requestIDKey{}).(string)
	return id
}
