package files

import (
	"io"
	"mime"
	"net/http"
	"strconv"
	"time"

	"parley/model"
)

// Download is the handler of GET and HEAD /files/{id}. It takes a signed link or a credential.
func (h *Handler) Download(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", "sandbox; default-src 'none'")
	if err := h.download(w, r); err != nil {
		h.refuse(w, r, err)
	}
}

// find returns the file, and whose share of the server its download takes.
func (h *Handler) find(r *http.Request) (f *model.File, party model.Caller, err error) {
	caller, err := h.Admit(r)
	if err != nil {
		return nil, caller, err
	}
	query, err := queryOf(r)
	if err != nil {
		return nil, caller, err
	}
	ctx, done := h.begin(r, caller)
	defer done()
	id := model.ParseID(r.PathValue("id"))
	if !query.Has("signature") {
		f, err = h.Store.File(ctx, caller, id)
		return f, caller, err
	}
	if err = h.Links.check(id, query); err == nil {
		f, err = h.Store.File(ctx, model.System, id)
	}
	if err != nil {
		return nil, caller, err
	}
	// A link names nobody, and anyone may hold one. So all the links of a project together count as its guests.
	return f, model.Caller{Kind: model.ActorVisitor, Guest: true, ProjectID: f.ProjectID, Subject: "link"}, nil
}

func (h *Handler) download(w http.ResponseWriter, r *http.Request) error {
	f, party, err := h.find(r)
	if err != nil {
		return err
	}
	ctx, done := h.begin(r, party)
	defer done()
	content, err := h.Store.OpenFile(ctx, f)
	if err != nil {
		return err
	}
	defer content.Close()
	disposition, mediaType := "attachment", "application/octet-stream"
	if f.Attachment().IsPicture() {
		disposition, mediaType = "inline", f.MediaType
	}
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": f.Name}))
	w.Header().Set("Content-Length", strconv.FormatInt(*f.Size, 10))
	w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
	if r.Method == http.MethodHead {
		return nil
	}
	control := http.NewResponseController(w)
	// A failure leaves the body shorter than its Content-Length, by which the client knows.
	_, _ = io.Copy(w, readerFunc(func(p []byte) (int, error) {
		defer func() { _ = control.SetWriteDeadline(time.Now().Add(h.Idle)) }()
		return content.Read(p)
	}))
	return nil
}
