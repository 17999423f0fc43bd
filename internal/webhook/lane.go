package webhook

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	laneWidth = 8
	patience  = time.Second
)

// lanes limits the requests in flight to each webhook, so that one that hangs holds few workers.
type lanes struct {
	mu   sync.Mutex
	busy map[int64]*lane
}

type lane struct {
	slots chan struct{}
	users int
	slow  atomic.Bool // waiting for a slot is not worth a worker
}

// run calls send in one of the webhook's slots, or reports that none came free.
func (l *lanes) run(webhookID int64, send func()) bool {
	lane := l.use(webhookID, +1)
	defer l.use(webhookID, -1)
	select {
	case lane.slots <- struct{}{}:
	default:
		if lane.slow.Load() {
			return false
		}
		select {
		case lane.slots <- struct{}{}:
		case <-time.After(patience):
			lane.slow.Store(true)
			return false
		}
	}
	defer func(began time.Time) {
		lane.slow.Store(time.Since(began) > patience)
		<-lane.slots
	}(time.Now())
	send()
	return true
}

func (l *lanes) use(webhookID int64, change int) *lane {
	l.mu.Lock()
	defer l.mu.Unlock()
	found := l.busy[webhookID]
	if found == nil {
		found = &lane{slots: make(chan struct{}, laneWidth)}
		l.busy[webhookID] = found
	}
	if found.users += change; found.users == 0 {
		delete(l.busy, webhookID)
	}
	return found
}
