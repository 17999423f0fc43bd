package files

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"parley/model"
	"parley/store"
)

// Handler serves /files.
type Handler struct {
	Store    *store.Store
	Links    Links
	Memory   *model.Memory
	MaxBytes int64
	// Idle is how long a client may go without sending or taking a byte.
	Idle time.Duration
	Log  *slog.Logger
	// Admit returns a request's caller, which is the zero Caller if it has no credential.
	Admit func(*http.Request) (model.Caller, error)
	// Hold counts something that a caller has under way.
	Hold func(caller model.Caller, what string) (release func(), err error)
	// Failure returns what a caller may be told of an error.
	Failure func(context.Context, error) *model.Failure
}

// begin returns the context in which a caller's transfer holds memory and takes turns at the database, until done is called.
func (h *Handler) begin(r *http.Request, caller model.Caller) (_ context.Context, done func()) {
	ctx, release := h.Memory.Open(h.Store.ForOperation(r.Context(), caller), caller)
	ctx, cancel := context.WithTimeout(ctx, store.MaxUploadTime)
	return ctx, func() {
		cancel()
		release()
	}
}

func queryOf(r *http.Request) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, model.Invalid("query", "must be URL-encoded")
	}
	return query, nil
}

// refuse answers in the shape of the REST project API's errors.
func (h *Handler) refuse(w http.ResponseWriter, r *http.Request, err error) {
	if errors.Is(err, errAway) && r.Context().Err() == nil {
		h.Log.WarnContext(r.Context(), "file storage unavailable", "error", err)
	}
	failure := h.Failure(r.Context(), err)
	failure.SetHeaders(w.Header())
	h.send(w, failure.Status(), struct {
		Status  int                `json:"status"`
		Code    string             `json:"code"`
		Message string             `json:"message"`
		Errors  []model.FieldError `json:"errors,omitempty"`
		Limit   int                `json:"limit,omitempty"`
	}{failure.Status(), failure.Code, failure.Message, failure.Fields, failure.Limit})
}

func (h *Handler) send(w http.ResponseWriter, status int, body any) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(h.Idle)) // the server's own has passed during a long upload
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the caller has left
}
