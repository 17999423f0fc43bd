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

// stream joins the subscription's resolver to Follow, which waits for an event and only then hands it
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

func (r *runner) Follow(
	ctx context.Context, caller model.Caller, op *graphql.OperationContext, heartbeats <-chan time.Time, emit func(*graphql.Response) error,
) *graphql.Response {
	s := &stream{events: make(chan *model.Event, 1)}
	next, ctx := r.exec.DispatchOperation(context.WithValue(withCaller(ctx, caller), streamKey{}, s), op)
	if s.subscription == nil {
		return r.respond(ctx, next)
	}
	defer s.subscription.Close()
	for last, on := (*graphql.Response)(nil), emit(nil) == nil; on; {
		switch event, err := s.subscription.Next(ctx, heartbeats); {
		case ctx.Err() != nil || errors.Is(err, live.ErrClosing):
			return nil
		case err != nil:
			return r.refusal(ctx, err)
		case event == nil:
			on = emit(nil) == nil
		default:
			s.events <- event
			if last, on = r.pass(ctx, next, emit); last != nil {
				return last
			}
		}
	}
	return nil
}

// pass emits the response to one event, and reports whether the subscription goes on. If the response is
// what ends it, pass returns its errors instead: the client resumes before this event, and so misses nothing.
func (r *runner) pass(ctx context.Context, next graphql.ResponseHandler, emit func(*graphql.Response) error) (last *graphql.Response, on bool) {
	ctx, release := r.memory.Open(ctx, callerOf(ctx))
	defer release()
	switch response := r.respond(ctx, next); {
	case ctx.Err() != nil:
		return nil, false
	case len(response.Errors) > 0 && (len(response.Data) == 0 || slices.ContainsFunc(response.Errors, passing)):
		return &graphql.Response{Errors: response.Errors}, false
	default:
		return nil, emit(response) == nil
	}
}

// passing reports whether an error may be gone at another try.
func passing(err *gqlerror.Error) bool {
	failure := model.FailureOf(err)
	return failure != nil && failure.RetryAfter > 0
}
