package graph

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"parley/graph/live"
	"parley/model"
)

const (
	heartbeatInterval = 15 * time.Second
	sendTimeout       = 30 * time.Second // a client that takes nothing for this long is dropped
)

// stream joins the subscription's resolver to follow. follow waits for an event and only then hands it
// to gqlgen, so that each response's deadline and loaders begin with its event.
type stream struct {
	subscription *live.Subscription
	events       chan *model.Event
}

type streamKey struct{}

func (r subscriptionResolver) Events(ctx context.Context, projectID int64, conversationID *int64, after *string) (_ <-chan *model.Event, err error) {
	s := ctx.Value(streamKey{}).(*stream)
	s.subscription, err = r.hub.Subscribe(ctx, callerOf(ctx), model.EventsInput{ProjectID: projectID, ConversationID: conversationID, After: after})
	return s.events, err
}

// follow runs a subscription. It calls emit with each response, and with nil once it has begun and at
// each heartbeat. It returns the errors that ended it, or nil if emit failed, ctx ended or the server is
// shutting down.
func (r *runner) follow(
	ctx context.Context, op *graphql.OperationContext, heartbeats <-chan time.Time, emit func(*graphql.Response) error,
) *graphql.Response {
	s := &stream{events: make(chan *model.Event, 1)}
	next, ctx := r.exec.DispatchOperation(context.WithValue(ctx, streamKey{}, s), op)
	if s.subscription == nil {
		return r.respond(ctx, next)
	}
	defer s.subscription.Close()
	for response := (*graphql.Response)(nil); emit(response) == nil; {
		event, err := s.subscription.Next(ctx, heartbeats)
		if response = nil; event != nil {
			s.events <- event
			response = r.respond(ctx, next)
		}
		switch {
		case ctx.Err() != nil || errors.Is(err, live.ErrClosing):
			return nil
		case err != nil:
			return r.refusal(ctx, err)
		case response != nil && len(response.Errors) > 0 && (len(response.Data) == 0 || slices.ContainsFunc(response.Errors, passing)):
			return &graphql.Response{Errors: response.Errors} // the client resumes before this event, and so misses nothing
		}
	}
	return nil
}

// passing reports whether an error may be gone at another try.
func passing(err *gqlerror.Error) bool {
	failure := model.FailureOf(err)
	return failure != nil && failure.RetryAfter > 0
}
