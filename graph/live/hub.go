// Package live shares each project's new events, and each conversation's replies, out to this process's subscriptions.
package live

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"parley/model"
	"parley/store"
)

// Config holds the settings of a Hub.
type Config struct {
	PerCaller int           // subscriptions; a visitor gets a tenth
	Poll      time.Duration // between looks for events that no notification told of
}

const keyCheckInterval = 2 * time.Second

// ErrClosing ends the subscriptions of a server that shuts down. Their clients should connect again.
var ErrClosing = &model.Failure{Code: model.CodeUnavailable, Message: "The server is shutting down", RetryAfter: time.Second}

// Hub has one reader for each project that is followed.
type Hub struct {
	store   *store.Store
	config  Config
	log     *slog.Logger
	missed  signal
	replies *replies
	closing context.Context
	close   context.CancelFunc
	running sync.WaitGroup // readers and holds

	mu    sync.Mutex
	feeds map[int64]*feed
	holds map[hold]int
	seats map[*seat]bool
}

// feed is a project's reader and its subscriptions. The hub's lock guards it.
type feed struct {
	wake          signal
	stop          context.CancelFunc
	read          model.Cursor // up to where events have been shared out
	subscriptions map[*Subscription]bool
}

// signal wakes one goroutine, once however often it is sent meanwhile.
type signal chan struct{}

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// NewHub returns a hub that works while Run runs.
func NewHub(s *store.Store, config Config, log *slog.Logger) *Hub {
	h := &Hub{store: s, config: config, log: log, missed: make(signal, 1), feeds: map[int64]*feed{}, holds: map[hold]int{}, seats: map[*seat]bool{}}
	h.replies = &replies{store: s, log: log, work: make(signal, 1), followers: map[int64]map[*Follower]bool{}}
	h.closing, h.close = context.WithCancel(context.Background())
	return h
}

// Closing ends when the server shuts down.
func (h *Hub) Closing() context.Context { return h.closing }

// Run returns once ctx has ended and every subscription and connection has been let go.
func (h *Hub) Run(ctx context.Context) {
	h.store.WatchReplies(h.replies.wake)
	h.running.Go(func() { h.store.Watch(ctx, h.log, h.wake) })
	h.running.Go(func() { h.replies.run(ctx) })
	polls, keyChecks := time.Tick(h.config.Poll), time.Tick(keyCheckInterval)
	for ctx.Err() == nil {
		select {
		case <-polls:
			h.replies.poll(false)
			h.poll(ctx)
		case <-h.missed:
			h.replies.poll(true)
			h.poll(ctx)
		case <-keyChecks:
			h.checkKeys(ctx)
			h.checkVisitors(ctx)
		case <-ctx.Done():
		}
	}
	h.mu.Lock()
	h.close()
	h.mu.Unlock()
	h.each(func(s *seat) { s.end(ErrClosing) })
	h.running.Wait()
}

func (h *Hub) wake(projectID int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.feeds[projectID]; f != nil {
		f.wake.send()
	} else if projectID == store.AnyProject {
		h.missed.send()
	}
}

// poll looks at all followed projects in one statement. If that fails, the next one makes up for it.
func (h *Hub) poll(ctx context.Context) {
	h.mu.Lock()
	ids := slices.Collect(maps.Keys(h.feeds))
	h.mu.Unlock()
	if len(ids) == 0 {
		return
	}
	projects, _ := h.store.LogEnds(ctx, ids)
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, project := range projects {
		switch f := h.feeds[ids[i]]; {
		case f == nil:
		case project == nil:
			for s := range f.subscriptions {
				s.end(model.ErrProjectNotFound)
			}
		case project.LogEnd() != f.read:
			f.wake.send()
		}
	}
}

// read shares out a project's events, each read once, until its last subscription has gone.
func (h *Hub) read(ctx context.Context, f *feed, after model.Cursor) {
	for {
		events, more, err := h.store.NewEvents(ctx, after.ID, after.Key)
		if err == nil { // the database may have been restored beneath this process
			err = h.store.CheckCursor(ctx, after)
		}
		if failure := model.FailureOf(err); failure != nil {
			h.abandon(after.ID, f, failure)
			return
		} else if err != nil {
			if events, more = nil, false; ctx.Err() == nil {
				h.log.Warn("cannot read new events", "error", err)
			}
		}
		if len(events) > 0 {
			after = events[len(events)-1].Place()
			h.mu.Lock()
			f.read = after
			for s := range f.subscriptions {
				s.offer(events)
			}
			h.mu.Unlock()
		}
		if more {
			continue
		}
		select {
		case <-f.wake:
		case <-ctx.Done():
			return
		}
	}
}

// abandon ends a feed and its subscriptions. Later ones get a new feed.
func (h *Hub) abandon(projectID int64, f *feed, cause error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range f.subscriptions {
		s.end(cause)
	}
	h.drop(projectID, f)
}

func (h *Hub) drop(projectID int64, f *feed) {
	if f.stop(); h.feeds[projectID] == f {
		delete(h.feeds, projectID)
	}
}

// hold is a kind of thing of which a caller may have only so many.
type hold struct {
	caller model.Caller
	what   string
}

// Hold counts one of a caller's subscriptions or connections until release is called.
func (h *Hub) Hold(caller model.Caller, what string) (release func(), err error) {
	key, limit := hold{caller.Identity(), what}, h.config.PerCaller
	if caller.IsVisitor() {
		limit = max(limit/10, 1)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closing.Err() != nil {
		return nil, ErrClosing
	}
	if h.holds[key] >= limit {
		return nil, model.OverLimit(model.CodeTooManySubscriptions, "This caller has the limit of %d "+what+" already", limit)
	}
	h.holds[key]++
	h.running.Add(1)
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.holds[key]--; h.holds[key] == 0 {
			delete(h.holds, key)
		}
		h.running.Done()
	}, nil
}
