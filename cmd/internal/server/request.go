package server

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strconv"

	"parley/model"
)

// identify gives each request an id, in the answer's headers and in every log line about it.
func identify(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		id := strconv.FormatUint(rand.Uint64()|1<<63, 16) //nolint:gosec // a label, not a secret
		w.Header().Set("X-Request-Id", id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		next.ServeHTTP(w, r.WithContext(model.WithRequestID(r.Context(), id)))
	})
}

// requestLogs adds the request's id to what is logged with its context.
type requestLogs struct{ slog.Handler }

func (h requestLogs) Handle(ctx context.Context, record slog.Record) error {
	if id := model.RequestID(ctx); id != "" {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}
