package live

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"parley/model"
)

// seat is what every kind of subscription has: its place in the caller's limit, and the ways in which it is ended.
type seat struct {
	hub     *Hub
	caller  model.Caller
	ready   signal
	release func()
	expiry  *time.Timer

	mu    sync.Mutex
	ended error
}

func (h *Hub) sit(caller model.Caller) (*seat, error) {
	release, err := h.Hold(caller, "subscriptions")
	if err != nil {
		return nil, err
	}
	s := &seat{hub: h, caller: caller, ready: make(signal, 1), release: release}
	if caller.Expires != 0 {
		s.expiry = time.AfterFunc(time.Until(caller.Expires.UTC()), func() { s.end(model.ErrTokenExpired) })
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.seats[s] = true; h.closing.Err() != nil {
		s.end(ErrClosing)
	}
	return s, nil
}

func (s *seat) leave() {
	if s.expiry != nil {
		s.expiry.Stop()
	}
	defer s.release()
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	delete(s.hub.seats, s)
}

func (s *seat) end(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = cause
	s.ready.send()
}

// wait reports whether the seat was woken before idle came.
func (s *seat) wait(ctx context.Context, idle <-chan time.Time) (woken bool, err error) {
	select {
	case <-s.ready:
		return true, nil
	case <-idle:
		return false, nil
	case <-ctx.Done():
		return false, ctx.Err()
	}
}

func (h *Hub) each(visit func(*seat)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.seats {
		visit(s)
	}
}

func (h *Hub) checkKeys(ctx context.Context) {
	byKey := map[int64][]*seat{}
	h.each(func(s *seat) {
		if s.caller.Kind == model.ActorAPIKey {
			id := model.ParseID(s.caller.Subject)
			byKey[id] = append(byKey[id], s)
		}
	})
	if len(byKey) == 0 {
		return
	}
	revoked, _ := h.store.RevokedKeys(ctx, slices.Collect(maps.Keys(byKey))) // while the database is away no events come either
	for _, id := range revoked {
		for _, s := range byKey[id] {
			s.end(model.ErrUnauthenticated)
		}
	}
}

func (h *Hub) checkVisitors(ctx context.Context) {
	var seats []*seat
	var visitors []model.Caller
	h.each(func(s *seat) {
		if s.caller.IsVisitor() {
			seats, visitors = append(seats, s), append(visitors, s.caller)
		}
	})
	if len(seats) == 0 {
		return
	}
	ended, _ := h.store.EndedVisitors(ctx, visitors) // while the database is away no events come either
	for i, s := range seats {
		if ended[i] {
			s.end(model.ErrTokenEnded)
		}
	}
}
