package files

import (
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"parley/model"
)

// Upload is the handler of POST /files.
func (h *Handler) Upload(w http.ResponseWriter, r *http.Request) {
	if f, err := h.upload(w, r); err != nil {
		w.Header().Set("Connection", "close") // or the answer would wait for the rest of the body
		h.refuse(w, r, err)
	} else {
		h.send(w, http.StatusCreated, map[string]string{"id": strconv.FormatInt(f.ID, 10)})
	}
}

func (h *Handler) upload(w http.ResponseWriter, r *http.Request) (*model.File, error) {
	caller, err := h.Admit(r)
	if err != nil {
		return nil, err
	} else if caller.Kind == "" {
		return nil, model.ErrUnauthenticated
	}
	query, err := queryOf(r)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/form-data") {
		return nil, model.Invalid("body", "must be the file's own bytes, and not a form")
	}
	release, err := h.Hold(caller, "uploads")
	if failure := model.FailureOf(err); failure != nil && failure.Code == model.CodeTooManySubscriptions {
		return nil, &model.Failure{Code: model.CodeRateLimited, Message: failure.Message, Limit: failure.Limit, RetryAfter: time.Second}
	} else if err != nil {
		return nil, err
	}
	defer release()
	ctx, done := h.begin(r, caller)
	defer done()

	in := model.UploadInput{Name: query.Get("name"), Size: r.ContentLength, MaxBytes: h.MaxBytes}
	in.ProjectID, in.ConversationID = model.ParseID(query.Get("projectId")), model.ParseID(query.Get("conversationId"))
	body, control := http.MaxBytesReader(nil, r.Body, h.MaxBytes), http.NewResponseController(w)
	var ended bool
	return h.Store.UploadFile(ctx, caller, in, readerFunc(func(p []byte) (int, error) {
		if ended { // the server is watching the connection now, and a deadline would end the request
			return 0, io.EOF
		}
		_ = control.SetReadDeadline(time.Now().Add(h.Idle)) // a connection that is gone fails the read too
		n, err := body.Read(p)
		_, tooLarge := errors.AsType[*http.MaxBytesError](err)
		switch ended = errors.Is(err, io.EOF); {
		case tooLarge:
			return n, in.TooLarge()
		case (err != nil && !ended) || ctx.Err() != nil:
			return n, model.Invalid("body", "did not arrive whole and in time")
		default:
			return n, err
		}
	}))
}
