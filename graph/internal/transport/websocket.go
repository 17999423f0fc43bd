package transport

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/sync/semaphore"

	"parley/model"
)

// This is the protocol graphql-transport-ws. gqlgen's transport for it has no deadline on writes and
// no bound on operations, so a client that stops reading would grow its memory without end.

const (
	subprotocol = "graphql-transport-ws"
	initTimeout = 10 * time.Second
	maxIDBytes  = 256

	closeBadRequest   websocket.StatusCode = 4400
	closeUnauthorized websocket.StatusCode = 4401
	closeForbidden    websocket.StatusCode = 4403
	closeNotAccepted  websocket.StatusCode = 4406
	closeInitTimeout  websocket.StatusCode = 4408
	closeDuplicateID  websocket.StatusCode = 4409
	closeSecondInit   websocket.StatusCode = 4429
)

type socket struct {
	*Handler
	conn *websocket.Conn
	// request carries the credential, which is checked again for each operation.
	request *http.Request
	caller  model.Caller // once it is known
	busy    sync.Mutex   // while a message is handled
	running sync.WaitGroup
	closed  atomic.Bool // by this side

	mu         sync.Mutex
	operations map[string]*context.CancelFunc
}

type socketMessage struct {
	ID      string          `json:"id"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload"`

	// ctx has the memory that the message holds, until release is called.
	ctx     context.Context
	release func()
}

func (h *Handler) serveSocket(w http.ResponseWriter, r *http.Request) {
	if err := h.checkOrigin(r, model.Caller{}); err != nil {
		failure := h.Failure(r.Context(), err)
		http.Error(w, failure.Message, failure.Status())
		return
	}
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol}, InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered
	}
	s := &socket{Handler: h, conn: conn, request: r, operations: map[string]*context.CancelFunc{}}
	defer s.close(websocket.StatusNormalClosure, "")
	if conn.Subprotocol() != subprotocol {
		s.close(closeNotAccepted, "Use the subprotocol "+subprotocol)
		return
	}
	s.serve(withRequest(context.WithoutCancel(r.Context()), r))
}

var errOrigin = &model.Failure{Code: model.CodeForbidden, Message: "this origin is not allowed; see --cors-origin, or the project's widgetOrigins"}

// checkOrigin refuses a page of another site, unless that is allowed for all callers or is the widget's of this one.
func (h *Handler) checkOrigin(r *http.Request, caller model.Caller) error {
	origin := r.Header.Get("Origin")
	if u, err := url.Parse(origin); origin == "" || h.AllowOrigin(origin) || (err == nil && strings.EqualFold(u.Host, r.Host)) {
		return nil
	}
	if listed, err := h.ListsOrigin(r.Context(), caller, origin); !listed {
		return cmp.Or[error](err, errOrigin)
	}
	return nil
}

func (s *socket) close(code websocket.StatusCode, reason string) {
	s.closed.Store(true)
	_ = s.conn.Close(code, reason)
}

func (s *socket) serve(ctx context.Context) {
	defer context.AfterFunc(s.Hub.Closing(), func() {
		s.busy.Lock() // let a mutation finish
		defer s.busy.Unlock()
		s.close(websocket.StatusServiceRestart, "The server is shutting down")
	})()
	caller, release, ok := s.greet(ctx)
	if !ok {
		return
	}
	defer release()
	s.caller = caller
	if caller.Expires != 0 { // a moment late, so that its subscriptions are told first
		defer time.AfterFunc(time.Until(caller.Expires.UTC().Add(time.Second)), func() { s.close(closeForbidden, "The token has expired") }).Stop()
	}
	ctx, cancel := context.WithCancel(ctx)
	defer s.running.Wait()
	defer cancel()
	s.ping(ctx)
	s.conn.SetReadLimit(model.MaxBodyBytes)

	// Messages are handled in order, behind the reading, so that a ping is answered while an operation runs.
	// Reading pauses while one large message waits, or 100 small ones.
	const leastBytes = model.MaxBodyBytes / 100
	room, previous := semaphore.NewWeighted(model.MaxBodyBytes), make(chan struct{})
	close(previous)
	for message, ok := s.read(ctx); ok; message, ok = s.read(ctx) {
		weight := int64(min(max(len(message.Payload), leastBytes), model.MaxBodyBytes))
		_ = room.Acquire(ctx, weight) // ctx does not end before this loop
		turn, handled := previous, make(chan struct{})
		previous = handled
		go func() {
			defer close(handled)
			defer room.Release(weight)
			<-turn
			s.handle(message)
		}()
	}
	<-previous
}

func (s *socket) handle(message *socketMessage) {
	defer message.release()
	if s.closed.Load() {
		return
	}
	switch message.Type {
	case "subscribe":
		s.start(message)
	case "complete":
		s.forget(message.ID, nil)
	case "connection_init":
		s.close(closeSecondInit, "Too many initialisation requests")
	default:
		s.close(closeBadRequest, "Unknown type of message")
	}
}

// greet takes the credential from the first message's payload, which is like an object of headers.
func (s *socket) greet(ctx context.Context) (_ model.Caller, release func(), ok bool) {
	timeout := time.AfterFunc(initTimeout, func() { s.close(closeInitTimeout, "Connection initialisation timeout") })
	message, ok := s.read(ctx)
	timeout.Stop()
	if !ok || message.Type != "connection_init" {
		s.close(closeUnauthorized, "Unauthorized")
		return model.Caller{}, nil, false
	}
	var payload struct {
		Authorization string `json:"authorization"`
		APIKey        string `json:"x-api-key"`
	}
	if _ = json.Unmarshal(message.Payload, &payload); payload.Authorization+payload.APIKey != "" {
		s.request = s.request.WithContext(ctx)
		s.request.Header = http.Header{"Authorization": {payload.Authorization}, "X-Api-Key": {payload.APIKey}}
	}
	caller, err := s.Admit(s.request)
	if err == nil && caller.Kind == "" {
		err = model.ErrUnauthenticated
	} else if err == nil {
		err = s.Charge(caller)
	}
	if err == nil {
		err = s.checkOrigin(RequestOf(ctx), caller)
	}
	if err == nil {
		release, err = s.Hub.Hold(caller, "connections")
	}
	if err != nil {
		failure, code := s.Failure(ctx, err), websocket.StatusTryAgainLater
		if failure.Code == model.CodeUnauthenticated || failure == errOrigin {
			code = closeForbidden
		}
		s.close(code, reasonOf(failure))
		return model.Caller{}, nil, false
	}
	_ = s.send("", "connection_ack", nil)
	return caller, release, true
}

// ping keeps proxies from closing a quiet connection, and drops one whose other end has vanished.
func (s *socket) ping(ctx context.Context) {
	time.AfterFunc(heartbeatInterval, func() {
		wait, done := context.WithTimeout(ctx, sendTimeout)
		defer done()
		if s.conn.Ping(wait) == nil {
			s.ping(ctx)
		} else {
			_ = s.conn.CloseNow()
		}
	})
}

// read returns the next message that is no ping and no pong. It answers pings.
func (s *socket) read(ctx context.Context) (_ *socketMessage, ok bool) {
	for {
		_, frames, err := s.conn.Reader(ctx)
		if err != nil {
			return nil, false
		}
		// Until the caller is known a message is smaller than a request's headers may be. It is not counted, so
		// that those who have no credential cannot keep the others from showing theirs.
		message := &socketMessage{ctx: ctx, release: func() {}}
		if s.caller.Kind != "" {
			message.ctx, message.release = s.Memory.Open(ctx, s.caller)
		}
		ok := s.decode(frames, message)
		if ok && message.Type != "ping" && message.Type != "pong" {
			return message, true
		}
		if message.release(); !ok || (message.Type == "ping" && s.send("", "pong", nil) != nil) {
			return nil, false
		}
	}
}

// decode closes the connection if the message is bad.
func (s *socket) decode(frames io.Reader, message *socketMessage) (ok bool) {
	text, err := io.ReadAll(model.Reserving(message.ctx, frames))
	switch failure := model.FailureOf(err); {
	case failure != nil:
		s.close(websocket.StatusTryAgainLater, reasonOf(failure))
	case err != nil:
	case json.Unmarshal(model.ExposeBadUnicode(text), message) != nil:
		s.close(closeBadRequest, "A message must be a JSON object")
	case len(message.ID) > maxIDBytes: // each response repeats it
		s.close(closeBadRequest, fmt.Sprintf("An id must be at most %d bytes", maxIDBytes))
	default:
		return true
	}
	return false
}

// reasonOf fits a failure into the 123 bytes that a close frame has for its reason.
func reasonOf(failure *model.Failure) string {
	return fmt.Sprintf("%.123s", failure.Code+": "+failure.Message)
}

// send ends the connection if it fails.
func (s *socket) send(id, kind string, payload []byte) error {
	text := append(make([]byte, 0, len(payload)+64), `{"type":"`+kind+`"`...)
	if id != "" {
		quoted, _ := json.Marshal(id)
		text = append(append(text, `,"id":`...), quoted...)
	}
	if payload != nil {
		text = append(append(text, `,"payload":`...), payload...)
	}
	ctx, done := context.WithTimeout(context.Background(), sendTimeout)
	defer done()
	return s.conn.Write(ctx, websocket.MessageText, append(text, '}'))
}
