package process

import (
	"database/sql"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// load is writers that start conversations, send three messages and close them. Each retries a call,
// with its key, until it is acknowledged.
type load struct {
	t           *testing.T
	project     string
	servers     atomic.Pointer[[]Client]
	acked, away atomic.Int64
	stopping    atomic.Bool
	writers     sync.WaitGroup

	mu       sync.Mutex
	finished []Ref
}

const loadWriters = 8

func startLoad(t *testing.T, servers ...Client) *load {
	l := &load{t: t, project: servers[0].NewProject()}
	l.use(servers...)
	for writer := range loadWriters {
		l.writers.Go(func() {
			for round := 0; !l.stopping.Load(); round++ {
				l.converse(fmt.Sprint(writer, "-", round))
			}
		})
	}
	t.Cleanup(l.writers.Wait)
	return l
}

func (l *load) use(servers ...Client) { l.servers.Store(&servers) }

func (l *load) converse(key string) {
	started := l.insist("startConversation", Vars{"projectId": l.project, "idempotencyKey": key}, "conversation { id }")
	if !started.Has("conversation.id") {
		l.stopping.Store(true)
		return
	}
	c := Ref{Project: l.project, ID: started.Text("conversation.id")}
	for i := range 3 {
		l.insist("sendMessage", c.Input(Vars{"idempotencyKey": fmt.Sprint(key, "/", i), "message": Vars{"content": fmt.Sprint(i)}}), "__typename")
	}
	l.insist("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename")
	l.mu.Lock()
	defer l.mu.Unlock()
	l.finished = append(l.finished, c)
}

func (l *load) insist(mutation string, input Vars, selection string) (answer Answer) {
	for retried := false; l.t.Context().Err() == nil; retried = true {
		servers := *l.servers.Load()
		answer, err := servers[int(l.acked.Load())%len(servers)].Try("POST", "/graphql", Mutation(mutation, maps.Clone(input), selection))
		switch {
		case err != nil:
		case answer.Status == 503 && answer.Header.Get("Retry-After") != "":
			l.away.Add(1)
		case answer.Has("errors") || (answer.Has("data.result.code") && (!retried || mutation != "closeConversation")):
			l.t.Errorf("%s: %d %s", mutation, answer.Status, answer.Body)
			return answer
		default:
			l.acked.Add(1)
			return answer.At("data.result")
		}
		time.Sleep(10 * time.Millisecond)
	}
	return answer
}

// progress waits for n more acknowledgements.
func (l *load) progress(n int64) {
	l.t.Helper()
	goal := l.acked.Load() + n
	Eventually(l.t, "writes are acknowledged", func() bool { return l.acked.Load() >= goal })
}

// check ends the load, and finds each acknowledged write once, with totals and events to match.
func (l *load) check(db *sql.DB) {
	l.t.Helper()
	l.stopping.Store(true)
	l.writers.Wait()
	client, n := (*l.servers.Load())[0], len(l.finished)
	for _, c := range l.finished {
		client.Read(c, `status messages { nodes { content } } events { nodes { type } }`).At("[status,messages.nodes.#.content,events.nodes.#.type]").
			Is(`["CLOSED",["0","1","2","Bye"],["CONVERSATION_STARTED","MESSAGE_SENT","MESSAGE_SENT","MESSAGE_SENT","MESSAGE_SENT","CONVERSATION_CLOSED"]]`)
	}
	for query, want := range map[string]int{
		`SELECT count(*) FROM conversations WHERE project_id = `: n,
		`SELECT closed_count FROM projects WHERE id = `:          n,
		`SELECT active_count FROM projects WHERE id = `:          0,
		`SELECT count(*) FROM search_words WHERE project_id = `:  4 * n,
		`SELECT count(*) FROM events WHERE project_id = `:        6 * n,
		`SELECT max(sequence) FROM events WHERE project_id = `:   6 * n,
	} {
		Equal(l.t, Count(l.t, db, query+l.project), want)
	}
}
