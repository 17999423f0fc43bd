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

// Followers of replies have no queue. Each has a place, and once it has taken an update, the next is read from the
// database as all that has followed that place. So a slow follower gets fewer and larger updates, and holds up nobody.
// One goroutine reads for all followers that may have news, many in a statement.

const (
	placesPerRead = 100
	// idlePolls is how many polls it takes until a follower between two replies gets a look. Most followers are.
	idlePolls = 5
)

type replies struct {
	store *store.Store
	log   *slog.Logger
	work  signal

	mu        sync.Mutex
	followers map[int64]map[*Follower]bool // by conversation
	due       []*Follower
	polls     int64
}

// Follower is one reader's place in a conversation's replies. One goroutine calls Next and Close.
type Follower struct {
	*seat

	// The lock of the hub's replies guards these.
	place  model.ReplyPlace
	stale  bool // something may have followed the place
	busy   bool // it is due, is being read for, or has an update to take
	update *model.ReplyUpdate
}

// Follow checks access and begins to follow a conversation's replies.
func (h *Hub) Follow(ctx context.Context, caller model.Caller, in model.ConversationRef) (*Follower, error) {
	place, err := h.store.FollowReplies(ctx, caller, in)
	if err != nil {
		return nil, err
	}
	f, r := &Follower{place: place, busy: true}, h.replies
	if f.seat, err = h.sit(caller); err != nil {
		return nil, err
	}
	r.mu.Lock()
	if r.followers[in.ConversationID] == nil {
		r.followers[in.ConversationID] = map[*Follower]bool{}
	}
	r.followers[in.ConversationID][f] = true
	r.mu.Unlock()
	if err := r.read(ctx, []*Follower{f}); err != nil { // the first update may be large, so the others do not wait for it
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close lets go of the follower.
func (f *Follower) Close() {
	defer f.leave()
	r := f.hub.replies
	r.mu.Lock()
	defer r.mu.Unlock()
	id := f.place.ConversationID
	if delete(r.followers[id], f); len(r.followers[id]) == 0 {
		delete(r.followers, id)
	}
}

// Next waits for the next update. It returns nil if idle comes first, and an error once the subscription has ended.
func (f *Follower) Next(ctx context.Context, idle <-chan time.Time) (*model.ReplyUpdate, error) {
	for {
		f.mu.Lock()
		ended := f.ended
		f.mu.Unlock()
		if ended != nil {
			return nil, ended
		}
		if update := f.hub.replies.take(f); update != nil {
			return update, nil
		}
		if woken, err := f.wait(ctx, idle); !woken {
			return nil, err
		}
	}
}

func (r *replies) take(f *Follower) (update *model.ReplyUpdate) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if update, f.update = f.update, nil; update != nil {
		f.busy = false
		r.schedule(f, update.Status != model.ReplyStreaming) // the next reply may have begun already
	}
	return update
}

// schedule makes a follower due if it may have news, and is ready for them. It needs the lock.
func (r *replies) schedule(f *Follower, stale bool) {
	if f.stale = f.stale || stale; f.stale && !f.busy {
		f.busy, r.due = true, append(r.due, f)
		r.work.send()
	}
}

func (r *replies) wake(conversationID int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for f := range r.followers[conversationID] {
		r.schedule(f, true)
	}
}

// poll makes up for notifications that were lost, and for reads that failed.
func (r *replies) poll(all bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.polls++
	for id, followers := range r.followers {
		for f := range followers {
			r.schedule(f, all || f.place.Begun || id%idlePolls == r.polls%idlePolls)
		}
	}
}

func (r *replies) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.work:
		}
		r.mu.Lock()
		due := r.due
		r.due = nil
		r.mu.Unlock()
		for batch := range slices.Chunk(due, placesPerRead) {
			if err := r.read(ctx, batch); err != nil && ctx.Err() == nil {
				r.log.Warn("cannot read replies", "error", err)
			}
		}
	}
}

// read gets the news for followers that are busy. Those at the same place share one update.
func (r *replies) read(ctx context.Context, followers []*Follower) error {
	at := map[model.ReplyPlace][]*Follower{}
	r.mu.Lock()
	for _, f := range followers {
		f.stale, at[f.place] = false, append(at[f.place], f)
	}
	r.mu.Unlock()
	places := slices.Collect(maps.Keys(at))
	news, err := r.store.ReplyNews(ctx, places)
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, place := range places {
		for _, f := range at[place] {
			switch {
			case err != nil:
				f.busy, f.stale = false, true // until the next poll
			case news[i].Conversation == nil || f.caller.MaySee(news[i].Conversation) != nil:
				f.end(model.ErrConversationNotFound)
			case news[i].Update == nil:
				f.place, f.busy = news[i].Next, false
				r.schedule(f, false)
			default:
				f.place, f.update = news[i].Next, news[i].Update
				f.ready.send()
			}
		}
	}
	return err
}
