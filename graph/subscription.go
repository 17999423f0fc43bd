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

// stream joins a subscription's resolver to Follow, which waits for an item and only then hands it
// to gqlgen, so that each response's deadline and loaders begin with its item.
type stream struct {
	// next waits until an item is ready for gqlgen, or until idle comes.
	next  func(ctx context.Context, idle <-chan time.Time) (ready bool, err error)
	close func()
}

type streamKey struct{}

// source is a subscription to items of type T.
type source[T any] interface {
	Next(ctx context.Context, idle <-chan time.Time) (*T, error)
	Close()
}

// streamOf makes a source the stream in ctx.
func streamOf[T any](ctx context.Context, from source[T]) <-chan *T {
	items := make(chan *T, 1)
	*ctx.Value(streamKey{}).(*stream) = stream{close: from.Close, next: func(ctx context.Context, idle <-chan time.Time) (bool, error) {
		item, err := from.Next(ctx, idle)
		if item != nil {
			items <- item
		}
		return item != nil, err
	}}
	return items
}

func (r subscriptionResolver) Events(ctx context.Context, projectID int64, conversationID *int64, after *string) (<-chan *model.Event, error) {
	subscription, err := r.hub.Subscribe(ctx, callerOf(ctx), model.EventsInput{ProjectID: projectID, ConversationID: conversationID, After: after})
	if err != nil {
		return nil, err
	}
	return streamOf(ctx, subscription), nil
}

func (r subscriptionResolver) Replies(ctx context.Context, projectID, conversationID int64) (<-chan *model.ReplyUpdate, error) {
	follower, err := r.hub.Follow(ctx, callerOf(ctx), model.ConversationRef{ProjectID: projectID, ConversationID: conversationID})
	if err != nil {
		return nil, err
	}
	return streamOf(ctx, follower), nil
}

func (r *runner) Follow(
	ctx context.Context, caller model.Caller, op *graphql.OperationContext, heartbeats <-chan time.Time, emit func(*graphql.Response) error,
) *graphql.Response {
	s := new(stream)
	next, ctx := r.exec.DispatchOperation(context.WithValue(withCaller(ctx, caller), streamKey{}, s), op)
	if s.next == nil {
		return r.respond(ctx, next)
	}
	defer s.close()
	for last, on := (*graphql.Response)(nil), emit(nil) == nil; on; {
		switch ready, err := s.next(ctx, heartbeats); {
		case ctx.Err() != nil || errors.Is(err, live.ErrClosing):
			return nil
		case err != nil:
			return r.refusal(ctx, err)
		case !ready:
			on = emit(nil) == nil
		default:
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
