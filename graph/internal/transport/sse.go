package transport

import (
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql"
)

const mediaEvents = "text/event-stream"

// eventStream writes GraphQL over Server-Sent Events, in that protocol's "distinct connections" mode.
type eventStream struct{ w http.ResponseWriter }

func (s eventStream) write(parts ...[]byte) error {
	control := http.NewResponseController(s.w)
	if err := control.SetWriteDeadline(time.Now().Add(sendTimeout)); err != nil {
		return err
	}
	if header := s.w.Header(); header.Get("X-Accel-Buffering") == "" {
		header.Set("Content-Type", mediaEvents+"; charset=utf-8")
		header.Set("Cache-Control", "no-store")
		header.Set("X-Accel-Buffering", "no") // or nginx holds events back
	}
	for _, part := range parts {
		if _, err := s.w.Write(part); err != nil {
			return err
		}
	}
	return control.Flush()
}

// emit sends a response, or for nil a comment that keeps the connection open.
func (s eventStream) emit(response *graphql.Response) error {
	if response == nil {
		return s.write([]byte(":\n\n"))
	}
	return s.write([]byte("event: next\ndata: "), encodeResponse(response), []byte("\n\n"))
}

// finish sends the last response. A stream that stops without it tells the client to connect again.
func (s eventStream) finish(last *graphql.Response) {
	if last != nil && s.emit(last) == nil {
		_ = s.write([]byte("event: complete\ndata:\n\n")) // fails only if the caller has left
	}
}
