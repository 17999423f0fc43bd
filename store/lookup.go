package store

import (
	"context"
	"runtime"
	"sync"
	"time"
)

// lookupPatience is how long a caller waits for a shared lookup before it asks by itself, so that one connection which
// hangs does not hold up every request.
const lookupPatience = 100 * time.Millisecond

// sharedLookup lets many callers' small reads share a statement. Those that arrive while one is under way all wait for the
// next. So each is answered by a read that began after it arrived, and nothing is ever stale.
type sharedLookup[K comparable, V any] struct {
	name string
	// fetch returns a value for each key.
	fetch func(ctx context.Context, keys []K) ([]V, error)

	mu   sync.Mutex
	busy bool
	next *lookupBatch[K, V] // nil if nobody waits
}

type lookupBatch[K comparable, V any] struct {
	keys   []K
	places map[K]int
	done   chan struct{}
	values []V
	err    error
}

// get returns a value that other callers may have been given too.
func (l *sharedLookup[K, V]) get(ctx context.Context, key K) (value V, err error) {
	batch, place := l.join(key)
	patience := time.NewTimer(lookupPatience)
	defer patience.Stop()
	select {
	case <-batch.done:
	case <-ctx.Done():
		return value, ctx.Err()
	case <-patience.C:
		batch, place = new(lookupBatch[K, V]), 0
		batch.values, batch.err = l.fetch(ctx, []K{key})
	}
	if batch.err != nil {
		return value, batch.err
	}
	return batch.values[place], nil
}

func (l *sharedLookup[K, V]) join(key K) (*lookupBatch[K, V], int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.next == nil {
		l.next = &lookupBatch[K, V]{places: map[K]int{}, done: make(chan struct{})}
	}
	place, known := l.next.places[key]
	if !known {
		place, l.next.keys = len(l.next.keys), append(l.next.keys, key)
		l.next.places[key] = place
	}
	if !l.busy {
		l.busy = true
		go l.serve()
	}
	return l.next, place
}

// serve returns when nobody waits.
func (l *sharedLookup[K, V]) serve() {
	for batch := l.take(); batch != nil; batch = l.take() {
		ctx, done := context.WithTimeout(asOwnWork(context.Background(), l.name, ""), sharedTimeout)
		batch.values, batch.err = l.fetch(ctx, batch.keys)
		done()
		close(batch.done)
	}
}

func (l *sharedLookup[K, V]) take() (batch *lookupBatch[K, V]) {
	runtime.Gosched() // so that requests which are ready to run can join
	l.mu.Lock()
	defer l.mu.Unlock()
	batch, l.next, l.busy = l.next, nil, l.next != nil
	return batch
}
