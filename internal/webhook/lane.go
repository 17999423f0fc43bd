package webhook

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	perWebhook = 8
	perTenant  = 80
	patience   = time.Second
)

// lanes limits the requests in flight for each key, so that receivers that hang hold few workers.
type lanes[K comparable] struct {
	width int
	mu    sync.Mutex
	busy  map[K]*lane
}

type lane struct {
	slots chan struct{}
	users int
	slow  atomic.Bool // waiting for a slot is not worth a worker
}

// run calls send in one of the key's slots, unless none comes free.
func (l *lanes[K]) run(key K, send func()) {
	lane := l.use(key, +1)
	defer l.use(key, -1)
	select {
	case lane.slots <- struct{}{}:
	default:
		if lane.slow.Load() {
			return
		}
		select {
		case lane.slots <- struct{}{}:
		case <-time.After(patience):
			lane.slow.Store(true)
			return
		}
	}
	defer func(began time.Time) {
		lane.slow.Store(time.Since(began) > patience)
		<-lane.slots
	}(time.Now())
	send()
}

func (l *lanes[K]) use(key K, change int) *lane {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.busy == nil {
		l.busy = map[K]*lane{}
	}
	found := l.busy[key]
	if found == nil {
		found = &lane{slots: make(chan struct{}, l.width)}
		l.busy[key] = found
	}
	if found.users += change; found.users == 0 {
		delete(l.busy, key)
	}
	return found
}
