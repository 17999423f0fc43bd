package graph

import (
	"encoding/json"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

const (
	mediaJSON     = "application/json"
	mediaResponse = "application/graphql-response+json"
)

// handler serves /graphql as the GraphQL over HTTP specification asks. gqlgen's own GET and POST
// transports miss some of its status codes, and echo a bad request's body.
type handler struct {
	*runner
	allowOrigin func(origin string) bool
}

// NewHandler returns the handler of /graphql. allowOrigin says which other sites may open a WebSocket.
func NewHandler(r *Resolver, allowOrigin func(origin string) bool) http.Handler {
	return &handler{newRunner(r), allowOrigin}
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		h.serveSocket(w, r)
		return
	}
	accept := r.Header.Get("Accept")
	media, takesEvents := responseMedia(accept), strings.Contains(accept, mediaEvents)
	onlyEvents := takesEvents && !strings.Contains(accept, "json")
	w.Header().Set("Content-Type", media+"; charset=utf-8")
	refuse := func(err error) {
		failure := h.Failure(r.Context(), err)
		send(w, failure.Status(), h.refusal(r.Context(), failure))
	}

	caller, err := h.gate.Admit(r)
	if err != nil {
		refuse(err)
		return
	}
	params, err := readParams(w, r)
	if err != nil {
		refuse(err)
		return
	}
	ctx := withCaller(r.Context(), caller)
	switch op, errs := h.prepare(ctx, params); {
	case errs != nil && onlyEvents && caller.Kind != "":
		eventStream{w}.finish(&graphql.Response{Errors: errs})
	case errs != nil:
		status := http.StatusOK // older clients read the errors of a well-formed request only under 200
		if media == mediaResponse {
			status = http.StatusBadRequest
		}
		send(w, status, &graphql.Response{Errors: errs})
	case r.Method == http.MethodGet && op.Operation.Operation == ast.Mutation:
		w.Header().Set("Allow", "POST")
		refuse(&model.Failure{Code: model.CodeMethodNotAllowed, Message: "GET takes no mutations; use POST"})
	case onlyEvents || (takesEvents && op.Operation.Operation == ast.Subscription):
		h.serveEvents(ctx, w, op)
	case op.Operation.Operation == ast.Subscription:
		refuse(model.Invalid("Accept", "must be "+mediaEvents+" for a subscription, unless it comes over a WebSocket"))
	default:
		send(w, http.StatusOK, h.answer(ctx, op))
	}
}

// responseMedia picks the newer media type only for a client that ranks it at least as high as JSON.
func responseMedia(accept string) string {
	if !strings.Contains(accept, mediaResponse) {
		return mediaJSON
	}
	quality := map[string]float64{}
	for entry := range strings.SplitSeq(accept, ",") {
		if media, params, err := mime.ParseMediaType(entry); err == nil {
			if quality[media], err = strconv.ParseFloat(params["q"], 64); err != nil {
				quality[media] = 1
			}
		}
	}
	if q := quality[mediaResponse]; q > 0 && q >= quality[mediaJSON] {
		return mediaResponse
	}
	return mediaJSON
}

// send writes a response under status, unless one of its errors concerns the request as a whole.
func send(w http.ResponseWriter, status int, response *graphql.Response) {
	for _, err := range response.Errors {
		if failure := model.FailureOf(err); failure != nil && failure.ConcernsHTTP() {
			status = failure.Status()
			failure.SetHeaders(w.Header())
		}
	}
	body := encodeResponse(response)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only if the caller has left
}

// encodeResponse copies the data as it is; json.Marshal would parse and escape it all again.
// A request that never ran has no data entry.
func encodeResponse(response *graphql.Response) []byte {
	body := append(make([]byte, 0, len(response.Data)+16), '{')
	if len(response.Errors) > 0 {
		errs, _ := json.Marshal(response.Errors) // strings and numbers only
		body = append(append(body, `"errors":`...), errs...)
		if len(response.Data) == 0 {
			return append(body, '}')
		}
		body = append(body, ',')
	}
	return append(append(append(body, `"data":`...), response.Data...), '}')
}
