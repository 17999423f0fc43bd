package store

import (
	"context"
	"crypto/rand"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Notifications only wake readers, who also poll. So they are sent after the commit and many at a
// time: a NOTIFY inside the transaction would put all of the database's commits in one line.

const (
	notifyChannel = "parley_events"
	notifyPause   = 20 * time.Millisecond
	idsPerNotify  = 300 // a payload holds 8,000 bytes
)

// AnyProject is what Watch reports when it cannot name one: every project needs a look.
const AnyProject int64 = 0

// news passes on what this process has written to. A topic is a project's id, or a conversation's id with a minus sign.
type news struct {
	sender string
	ready  chan struct{}

	mu          sync.Mutex
	wake        func(projectID int64)      // nil unless Watch runs
	wakeReplies func(conversationID int64) // nil before WatchReplies
	unsent      map[int64]bool             // nil unless other processes are to be told
}

func newNews() *news { return &news{sender: rand.Text()[:10], ready: make(chan struct{}, 1)} }

func (n *news) tell(tx *transaction) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, topic := range append(each(tx.replied, func(id int64) int64 { return -id }), tx.logged...) {
		if n.hear(topic); n.unsent != nil {
			n.unsent[topic] = true
			select {
			case n.ready <- struct{}{}:
			default:
			}
		}
	}
}

// hear needs the lock.
func (n *news) hear(topic int64) {
	if topic >= 0 && n.wake != nil {
		n.wake(topic)
	} else if topic < 0 && n.wakeReplies != nil {
		n.wakeReplies(-topic)
	}
}

// WatchReplies makes Watch also call wake, which must not block, when a conversation's replies may have news.
func (s *Store) WatchReplies(wake func(conversationID int64)) {
	s.news.mu.Lock()
	defer s.news.mu.Unlock()
	s.news.wakeReplies = wake
}

// Watch calls wake, which must not block, when a project may have new events or be gone.
// It returns when ctx ends. On SQLite it knows only of this process's writes.
func (s *Store) Watch(ctx context.Context, log *slog.Logger, wake func(projectID int64)) {
	s.news.mu.Lock()
	s.news.wake = wake
	if s.listeners != nil {
		s.news.unsent = map[int64]bool{}
	}
	s.news.mu.Unlock()
	wake(AnyProject)
	if s.listeners == nil {
		<-ctx.Done()
		return
	}
	var sending sync.WaitGroup
	sending.Go(func() { s.notify(ctx) })
	defer sending.Wait()
	for {
		err := s.listen(ctx, wake)
		if ctx.Err() != nil {
			return
		}
		log.Warn("not listening for other processes' events", "error", err)
		time.Sleep(500 * time.Millisecond)
	}
}

func (s *Store) notify(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.news.ready:
		}
		s.news.mu.Lock()
		topics := slices.Collect(maps.Keys(s.news.unsent))
		clear(s.news.unsent)
		s.news.mu.Unlock()
		for ids := range slices.Chunk(topics, idsPerNotify) {
			payload := s.news.sender + " " + strings.Join(each(ids, func(id int64) string { return strconv.FormatInt(id, 10) }), " ")
			attempt, done := context.WithTimeout(ctx, defaultConnectTimeout)
			_, _ = s.writer.ExecContext(attempt, `SELECT pg_notify($1, $2)`, notifyChannel, payload) // a lost one costs a poll
			done()
		}
		time.Sleep(notifyPause)
	}
}

// listen returns when its connection fails.
func (s *Store) listen(ctx context.Context, wake func(projectID int64)) error {
	pooled, err := s.listeners.Acquire(ctx)
	if err != nil {
		return err
	}
	conn := pooled.Hijack()
	defer func() { _ = conn.Close(ctx) }()
	for {
		// Listening again changes nothing, but shows up a connection that has died in silence.
		probe, done := context.WithTimeout(ctx, defaultConnectTimeout)
		_, err := conn.Exec(probe, "LISTEN "+notifyChannel)
		done()
		if err != nil {
			return err
		}
		wake(AnyProject)
		spell, done := context.WithTimeout(ctx, 30*time.Second)
		for {
			notification, err := conn.WaitForNotification(spell)
			if err != nil {
				break
			}
			if sender, ids, _ := strings.Cut(notification.Payload, " "); sender != s.news.sender {
				s.news.mu.Lock()
				for id := range strings.FieldsSeq(ids) {
					topic, _ := strconv.ParseInt(id, 10, 64) // or AnyProject
					s.news.hear(topic)
				}
				s.news.mu.Unlock()
			}
		}
		done()
	}
}
