package graph

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/coder/websocket"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

// This is the protocol graphql-transport-ws. gqlgen's transport for it has no deadline on writes and
// no bound on operations, so a client that stops reading would grow its memory without end.

const (
	subprotocol = "graphql-transport-ws"
	initTimeout = 10 * time.Second

	closeBadRequest   websocket.StatusCode = 4400
	closeUnauthorized websocket.StatusCode = 4401
	closeForbidden    websocket.StatusCode = 4403
	closeNotAccepted  websocket.StatusCode = 4406
	closeInitTimeout  websocket.StatusCode = 4408
	closeDuplicateID  websocket.StatusCode = 4409
	closeSecondInit   websocket.StatusCode = 4429
)

type socket struct {
	*runner
	conn *websocket.Conn
	// request carries the credential, which is checked again for each operation.
	request *http.Request
	busy    sync.Mutex // while a message is handled
	running sync.WaitGroup

	mu         sync.Mutex
	operations map[string]*context.CancelFunc
}

type socketMessage struct {
	ID      string          `json:"id"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload"`
}

func (h *handler) serveSocket(w http.ResponseWriter, r *http.Request) {
	if origin := r.Header.Get("Origin"); origin != "" && !h.allowOrigin(origin) {
		if u, err := url.Parse(origin); err != nil || !strings.EqualFold(u.Host, r.Host) {
			http.Error(w, "this origin is not allowed; see --cors-origin", http.StatusForbidden)
			return
		}
	}
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol}, InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered
	}
	s := &socket{runner: h.runner, conn: conn, request: r, operations: map[string]*context.CancelFunc{}}
	defer s.close(websocket.StatusNormalClosure, "")
	if conn.Subprotocol() != subprotocol {
		s.close(closeNotAccepted, "Use the subprotocol "+subprotocol)
		return
	}
	s.serve(context.WithoutCancel(r.Context()))
}

func (s *socket) close(code websocket.StatusCode, reason string) { _ = s.conn.Close(code, reason) }

func (s *socket) serve(ctx context.Context) {
	defer context.AfterFunc(s.hub.Closing(), func() {
		s.busy.Lock() // let a mutation finish
		defer s.busy.Unlock()
		s.close(websocket.StatusServiceRestart, "The server is shutting down")
	})()
	caller, release, ok := s.greet(ctx)
	if !ok {
		return
	}
	defer release()
	if caller.Expires != 0 { // a moment late, so that its subscriptions are told first
		defer time.AfterFunc(time.Until(caller.Expires.UTC())+time.Second, func() { s.close(closeForbidden, "The token has expired") }).Stop()
	}
	ctx, cancel := context.WithCancel(ctx)
	defer s.running.Wait()
	defer cancel()
	s.ping(ctx)
	s.conn.SetReadLimit(model.MaxBodyBytes)
	for message, ok := s.read(ctx); ok; message, ok = s.read(ctx) {
		switch message.Type {
		case "subscribe":
			s.start(ctx, message)
		case "complete":
			s.forget(message.ID, nil)
		case "ping":
			_ = s.send("", "pong", nil)
		case "pong":
		case "connection_init":
			s.close(closeSecondInit, "Too many initialisation requests")
		default:
			s.close(closeBadRequest, "Unknown type of message")
		}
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
	caller, err := s.gate.Admit(s.request)
	if err == nil && caller.Kind == "" {
		err = model.ErrUnauthenticated
	}
	if err == nil {
		release, err = s.hub.Hold(caller, "connections")
	}
	if err != nil {
		failure, code := s.Failure(ctx, err), websocket.StatusTryAgainLater
		if failure.Code == model.CodeUnauthenticated {
			code = closeForbidden
		}
		s.close(code, failure.Code+": "+failure.Message)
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

func (s *socket) read(ctx context.Context) (message socketMessage, ok bool) {
	_, text, err := s.conn.Read(ctx)
	if err == nil && json.Unmarshal(model.ExposeBadUnicode(text), &message) != nil {
		s.close(closeBadRequest, "A message must be a JSON object")
		return message, false
	}
	return message, err == nil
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

func (s *socket) start(ctx context.Context, message socketMessage) {
	ctx, cancel := context.WithCancel(ctx)
	s.mu.Lock()
	taken := s.operations[message.ID] != nil
	s.operations[message.ID] = &cancel
	s.mu.Unlock()
	if taken || message.ID == "" {
		s.close(closeDuplicateID, "An operation needs an id of its own")
		return
	}
	// The next message waits until this one has been answered or, if a subscription, stands. So a
	// mutation that follows a subscription is seen by it, and a client cannot pile up work.
	s.busy.Lock()
	defer s.busy.Unlock()
	handled := make(chan struct{})
	defer func() { <-handled }()
	s.running.Go(func() {
		begun := sync.OnceFunc(func() { close(handled) })
		defer begun()
		last := s.run(ctx, message, begun)
		switch wanted := s.forget(message.ID, &cancel); {
		case last == nil || !wanted:
		case len(last.Data) == 0:
			errs, _ := json.Marshal(last.Errors)
			_ = s.send(message.ID, "error", errs)
		case s.send(message.ID, "next", encodeResponse(last)) == nil:
			_ = s.send(message.ID, "complete", nil)
		}
	})
}

// run returns an operation's last response, if it has one. It calls begun once a subscription stands.
func (s *socket) run(ctx context.Context, message socketMessage, begun func()) *graphql.Response {
	caller, err := s.gate.Admit(s.request)
	if err != nil {
		return s.refusal(ctx, err)
	}
	params, err := paramsInJSON(message.Payload)
	if err != nil {
		return s.refusal(ctx, err)
	}
	ctx = withCaller(ctx, caller)
	op, errs := s.prepare(ctx, params)
	if errs != nil {
		return &graphql.Response{Errors: errs}
	}
	if op.Operation.Operation != ast.Subscription {
		return s.answer(ctx, op)
	}
	return s.follow(ctx, op, nil, func(response *graphql.Response) error {
		if response == nil {
			begun()
			return nil
		}
		return s.send(message.ID, "next", encodeResponse(response))
	})
}

// forget ends an operation, and reports whether it was still on. If only is not nil, it spares a later
// operation that has taken over the id.
func (s *socket) forget(id string, only *context.CancelFunc) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	cancel := s.operations[id]
	if cancel == nil || (only != nil && only != cancel) {
		return false
	}
	(*cancel)()
	delete(s.operations, id)
	return true
}
