package store

import (
	"context"
	"strconv"
	"sync"

	"parley/model"
)

// keyLookups lets the requests of one busy key share their lookups. Those that arrive while one is under way all wait for
// the next. So each is answered by a read that began after it arrived, and a revocation still holds at once.
type keyLookups struct {
	mu   sync.Mutex
	next map[string]*keyLookup // has the hash while a lookup is under way, with nil if nobody waits
}

type keyLookup struct {
	done   chan struct{}
	caller model.Caller
	err    error
}

// KeyHolder returns the caller that a secret stands for, or ErrUnauthenticated. It asks the database
// each time, so a revocation holds at once on every process.
func (s *Store) KeyHolder(ctx context.Context, secret string) (model.Caller, error) {
	hash := digest(secret)
	shared := s.keys.join(hash)
	if shared == nil {
		defer s.lookUpForOthers(hash)
		return s.keyHolder(ctx, hash)
	}
	select {
	case <-shared.done:
		return shared.caller, shared.err
	case <-ctx.Done():
		return model.Caller{}, ctx.Err()
	}
}

// join returns the lookup to wait for, or nil if the caller is to make one itself.
func (l *keyLookups) join(hash string) *keyLookup {
	l.mu.Lock()
	defer l.mu.Unlock()
	next, busy := l.next[hash]
	if busy && next == nil {
		next = &keyLookup{done: make(chan struct{})}
	}
	l.next[hash] = next
	return next
}

// lookUpForOthers starts the next lookup, if anyone waits for it.
func (s *Store) lookUpForOthers(hash string) {
	s.keys.mu.Lock()
	defer s.keys.mu.Unlock()
	next := s.keys.next[hash]
	if s.keys.next[hash] = nil; next == nil {
		delete(s.keys.next, hash)
		return
	}
	go func() {
		ctx, done := context.WithTimeout(context.Background(), sharedTimeout)
		defer done()
		next.caller, next.err = s.keyHolder(ctx, hash)
		close(next.done)
		s.lookUpForOthers(hash)
	}()
}

func (s *Store) keyHolder(ctx context.Context, hash string) (model.Caller, error) {
	ctx = asOwnWork(ctx, "keys", hash)
	q := s.read().query().where("hash = ? AND revoked_at IS NULL", hash)
	q.Column("id", "project_id")
	key, err := one[model.APIKey](ctx, q, model.ErrUnauthenticated)
	if err != nil {
		return model.Caller{}, err
	}
	return model.Caller{Kind: model.ActorAPIKey, Subject: strconv.FormatInt(key.ID, 10), ProjectID: key.ProjectID}, nil
}
