package live

import (
	"context"
	"time"

	"parley/model"
)

// A subscription that has more than this waiting drops it all, and catches up from the log.
const (
	maxQueuedEvents = 500
	maxQueuedBytes  = 1 << 20
)

// Subscription is one reader's place in a project's log. One goroutine calls Next and Close.
type Subscription struct {
	model.Following
	*seat
	feed     *feed
	position int64          // the sequence of the last event returned
	replay   []*model.Event // read from the log, and next to go

	// The seat's lock guards these.
	queue  []*model.Event
	bytes  int
	behind bool  // events may be missing before the queue's
	skip   int64 // if behind, nothing is missing up to this sequence
}

// Subscribe checks access and begins a subscription.
func (h *Hub) Subscribe(ctx context.Context, caller model.Caller, in model.EventsInput) (*Subscription, error) {
	project, start, err := h.store.Follow(ctx, caller, in)
	if err != nil {
		return nil, err
	}
	s := &Subscription{Following: model.Following{Caller: caller, ProjectID: project.ID}, position: start}
	if in.ConversationID != nil {
		s.ConversationID = *in.ConversationID
	}
	if s.seat, err = h.sit(caller); err != nil {
		return nil, err
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.feeds[project.ID]
	if f == nil {
		reading, stop := context.WithCancel(h.closing)
		f = &feed{wake: make(signal, 1), stop: stop, read: project.LogEnd(), subscriptions: map[*Subscription]bool{}}
		h.feeds[project.ID] = f
		h.running.Go(func() { h.read(reading, f, project.LogEnd()) })
	}
	f.subscriptions[s] = true
	s.feed, s.behind = f, start < f.read.Key
	return s, nil
}

// Close lets go of the subscription.
func (s *Subscription) Close() {
	defer s.leave()
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	if delete(s.feed.subscriptions, s); len(s.feed.subscriptions) == 0 {
		s.hub.drop(s.ProjectID, s.feed)
	}
}

// offer never waits for the reader.
func (s *Subscription) offer(events []*model.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range events {
		if s.behind || !s.Wants(e) {
			continue
		}
		if len(s.queue) == maxQueuedEvents || s.bytes > maxQueuedBytes {
			s.skip = s.queue[0].Sequence - 1
			s.queue, s.bytes, s.behind = nil, 0, true
		} else {
			s.queue, s.bytes = append(s.queue, e), s.bytes+e.TextBytes()
		}
		s.ready.send()
	}
}

// Next waits for the next event. It returns nil if idle comes first, and an error once the
// subscription has ended.
func (s *Subscription) Next(ctx context.Context, idle <-chan time.Time) (*model.Event, error) {
	for {
		e, behind, err := s.take()
		switch {
		case err != nil:
			return nil, err
		case behind:
			if err := s.catchUp(ctx); err != nil {
				return nil, err
			}
		case e == nil:
			if woken, err := s.wait(ctx, idle); !woken {
				return nil, err
			}
		case e.Sequence > s.position: // the log and the queue may overlap
			s.position = e.Sequence
			return e, nil
		}
	}
}

// take returns the first event at hand, or says to catch up. From then on events are queued again,
// and any that were not are in the log already, so the read that follows leaves no gap.
func (s *Subscription) take() (e *model.Event, behind bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.ended != nil:
		return nil, false, s.ended
	case len(s.replay) > 0:
		return shift(&s.replay), false, nil
	case s.behind:
		s.behind, s.position = false, max(s.position, s.skip)
		return nil, true, nil
	case len(s.queue) > 0:
		s.bytes -= s.queue[0].TextBytes()
		return shift(&s.queue), false, nil
	default:
		return nil, false, nil
	}
}

func (s *Subscription) catchUp(ctx context.Context) error {
	events, more, err := s.hub.store.Replay(ctx, s.Following, s.position)
	s.replay = events
	if more {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.queue, s.bytes, s.behind, s.skip = nil, 0, true, 0
	}
	return err
}

func shift(events *[]*model.Event) *model.Event {
	first := (*events)[0]
	(*events)[0], *events = nil, (*events)[1:]
	return first
}
