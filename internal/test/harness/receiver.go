package harness

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"
)

// Receiver is a webhook's other end, on loopback. Each request hangs until the test answers it.
type Receiver struct {
	URL   string
	t     testing.TB
	posts chan Post
}

// Post is a request that waits for its answer.
type Post struct {
	Answer // the request's headers and body
	reply  chan func(http.ResponseWriter)
}

// NewReceiver starts a receiver for the length of the test.
func NewReceiver(t testing.TB) *Receiver {
	r := &Receiver{t: t, posts: make(chan Post, 1000)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		post := Post{Answer{t: t, Header: request.Header, Body: string(body)}, make(chan func(http.ResponseWriter), 1)}
		r.posts <- post
		select {
		case reply := <-post.reply:
			reply(w)
		case <-request.Context().Done():
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

// Next waits for a request.
func (r *Receiver) Next() Post {
	r.t.Helper()
	select {
	case post := <-r.posts:
		return post
	case <-time.After(2 * time.Minute):
		r.t.Fatal("no webhook came")
		return Post{}
	}
}

// Waiting is the number of requests that Next has yet to return.
func (r *Receiver) Waiting() int { return len(r.posts) }

// Reply answers with a status and pairs of header names and values.
func (p Post) Reply(status int, header ...string) Post {
	p.reply <- func(w http.ResponseWriter) {
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		w.WriteHeader(status)
	}
	return p
}
