package transport

import (
	"cmp"
	"encoding/json"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

const (
	mediaJSON     = "application/json"
	mediaResponse = "application/graphql-response+json"
)

// ServeHTTP keeps to the GraphQL over HTTP specification. gqlgen's own GET and POST transports miss some of
// its status codes, and echo a bad request's body.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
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
		send(w, failure.Status(), Refusal(failure))
	}

	ctx, caller, release, err := Admit(h.Memory, h.Admit, r)
	defer release()
	if err != nil {
		refuse(err)
		return
	}
	ctx = withRequest(ctx, r)
	params, err := readParams(w, r.WithContext(ctx))
	if err != nil {
		refuse(cmp.Or(h.Charge(caller), err))
		return
	}
	switch op, errs := h.Prepare(ctx, caller, params); {
	case errs != nil && onlyEvents && caller.Kind != "":
		eventStream{w}.finish(&graphql.Response{Errors: errs})
	case errs != nil:
		// Older clients read the errors of a well-formed request only under 200. So does Apollo's for iOS
		// with the miss of a persisted query, whatever it says that it accepts.
		status := http.StatusOK
		if media == mediaResponse && errs[0].Extensions["code"] != "PERSISTED_QUERY_NOT_FOUND" {
			status = http.StatusBadRequest
		}
		send(w, status, &graphql.Response{Errors: errs})
	case r.Method == http.MethodGet && op.Operation.Operation == ast.Mutation:
		w.Header().Set("Allow", "POST")
		refuse(&model.Failure{Code: model.CodeMethodNotAllowed, Message: "GET takes no mutations; use POST"})
	case op.Operation.Operation == ast.Subscription && takesEvents:
		release() // each event has memory of its own
		stream := eventStream{w}
		stream.finish(h.Follow(ctx, caller, op, time.Tick(heartbeatInterval), stream.emit))
	case op.Operation.Operation == ast.Subscription:
		refuse(model.Invalid("Accept", "must be "+mediaEvents+" for a subscription, unless it comes over a WebSocket"))
	case onlyEvents:
		eventStream{w}.finish(h.Answer(ctx, caller, op))
	default:
		send(w, http.StatusOK, h.Answer(ctx, caller, op))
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
