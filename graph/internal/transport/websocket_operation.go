package transport

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/model"
)

func (s *socket) start(message *socketMessage) {
	ctx, cancel := context.WithCancel(message.ctx)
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
func (s *socket) run(ctx context.Context, message *socketMessage, begun func()) *graphql.Response {
	caller, err := s.Admit(s.request)
	if err == nil {
		err = model.Reserve(ctx, requestBytes)
	}
	if err != nil {
		return Refusal(s.Failure(ctx, err))
	}
	params, err := paramsInJSON(ctx, message.Payload)
	message.Payload = nil // which a subscription would keep
	if err != nil {
		return Refusal(s.Failure(ctx, cmp.Or(s.Charge(caller), err)))
	}
	op, errs := s.Prepare(ctx, caller, params)
	if errs != nil {
		return &graphql.Response{Errors: errs}
	}
	if op.Operation.Operation != ast.Subscription {
		return s.Answer(ctx, caller, op)
	}
	return s.Follow(ctx, caller, op, nil, func(response *graphql.Response) error {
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
