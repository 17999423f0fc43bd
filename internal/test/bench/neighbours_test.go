package bench

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// noisy is a tenant, with the project 1, that does something heavy.
type noisy struct {
	Client
	b      *testing.B
	parley Binary
	flag   string
	db     *sql.DB
}

func (n noisy) imports(args ...string) {
	n.parley.Output(n.b, append([]string{"import", n.flag, "--project=1"}, args...)...)
}

// record is a file of one conversation.
func (n noisy) record(messages int, content func() string) string {
	turns := make([]Vars, messages)
	for i := range turns {
		turns[i] = Vars{"role": "user", "content": content()}
	}
	path := filepath.Join(n.b.TempDir(), "long.jsonl")
	Check(os.WriteFile(path, []byte(JSON(Vars{"contact": "long", "messages": turns})), 0o600))
	return path
}

func (n noisy) indexed() {
	until(n.db, `SELECT (SELECT count(*) FROM search_backlog) + (SELECT count(*) FROM search_words WHERE pending AND project_id = 1)`)
}

// erased waits until SQLite's index is written anew too.
func (n noisy) erased() {
	if until(n.db, `SELECT count(*) FROM erasures`); Postgres() == "" {
		until(n.db, `SELECT (SELECT count(*) FROM search_index_stale) + (SELECT count(*) FROM search_index_words_data WHERE id >= 1 << 53)`)
	}
}

func chinese(characters int) string {
	var text strings.Builder
	for range characters {
		text.WriteRune(0x4E00 + rand.Int32N(3000))
	}
	return text.String()
}

func shortLine() string { return fmt.Sprint("Where is my order ", rand.IntN(1e6), "?") }

func atOnce(n int, call func()) {
	var calls sync.WaitGroup
	for range n {
		calls.Go(call)
	}
	calls.Wait()
}

func erasing(messages int) func(n noisy) func() {
	return func(n noisy) func() {
		n.imports(chatFile(n.b, messages))
		return func() {
			n.Mutate("deleteProject", Vars{"projectId": 1}, "projectId").At("projectId")
			n.erased()
		}
	}
}

// noises each set a tenant up, and return what it then does.
var noises = []struct {
	name    string
	prepare func(n noisy) func()
}{
	{"nothing", func(noisy) func() { return func() {} }},
	{"a visitor's aliased searches", func(n noisy) func() {
		n.imports(n.record(100_000, shortLine))
		visitor, searches := n.Visitor("1", "long"), func(count int) string {
			return `{ project(id: 1) { ` + Repeat(count, `a#: conversations(size: 1#, filter: {search: "where order absent#"}) { totalElements } `) + ` } }`
		}
		return func() {
			visitor.GraphQL(searches(100)).At("errors.0.extensions.code").Is(`"TOO_COSTLY"`)
			atOnce(2, func() { visitor.GraphQL(searches(26)).At("data.project") })
		}
	}},
	{"60 totals of common words at once", func(n noisy) func() {
		n.imports(chatFile(n.b, 100_000))
		return func() {
			atOnce(20, func() { n.InProject("1", Repeat(3, `a#: conversations(filter: {search: "w0 w#"}) { totalElements } `)) })
		}
	}},
	{"erasing a long Chinese message", func(n noisy) func() {
		c := n.Start("1", Vars{"message": Vars{"content": chinese(100_000)}})
		n.indexed()
		return func() {
			n.Mutate("deleteConversation", c.Input(nil), "conversationId").At("conversationId")
			n.erased()
		}
	}},
	{"erasing 100,000 messages", erasing(100_000)},
	{"erasing a million messages", erasing(1_000_000)},
	{"20 long Chinese messages at once", func(n noisy) func() {
		texts := make(chan string, 20)
		for range cap(texts) {
			texts <- chinese(100_000)
		}
		return func() {
			atOnce(cap(texts), func() { n.Start("1", Vars{"message": Vars{"content": <-texts}}) })
			n.indexed()
		}
	}},
	{"finishing 10 long replies at once", func(n noisy) func() {
		replies := make(chan Reply, 10)
		for range cap(replies) {
			replies <- n.Reply(n.Start("1", Vars{"message": Vars{"content": "Question"}}), chinese(100_000))
		}
		return func() { atOnce(cap(replies), func() { n.Finish(<-replies) }) }
	}},
	{"indexing a conversation of 23 MB later", func(n noisy) func() {
		file := n.record(80, func() string { return chinese(96_000) })
		return func() {
			n.imports("--index-later", file)
			n.indexed()
		}
	}},
	{"importing a record of 100,000 messages", func(n noisy) func() {
		file := n.record(100_000, shortLine)
		return func() { n.imports(file) }
	}},
	{"disabling a webhook with 40,000 pending", func(n noisy) func() {
		Fill(n.b, n.db, "1", 40_000)
		webhook, _ := n.NewWebhook("1", NewReceiver(n.b).URL, nil)
		Retrying(n.b, n.db, "1", webhook)
		return func() {
			n.Mutate("updateWebhook", Vars{"projectId": 1, "webhookId": webhook, "enabled": false}, "webhook { id }").At("webhook")
			until(n.db, `SELECT count(*) FROM deliveries WHERE ended_at IS NULL`)
		}
	}},
	{"retention of 5,000, of which one fails", func(n noisy) func() {
		Fill(n.b, n.db, "1", 15_000)
		RefuseDeleting(n.b, n.db, "conversations", "old.title = 'A question about order 3'")
		return func() {
			n.Mutate("updateProject", Vars{"projectId": 1, "retentionSeconds": 86400}, "project { id }").At("project")
			until(n.db, `SELECT closed_count - 1 FROM projects WHERE id = 1`)
		}
	}},
	{"100 writers in one project", func(n noisy) func() {
		return func() {
			atOnce(100, func() {
				for range 30 {
					n.Start("1", Vars{"message": Vars{"content": shortLine()}})
				}
			})
		}
	}},
}

// BenchmarkNeighbours runs each noise beside a second tenant's small reads and writes, and probes of /readyz.
func BenchmarkNeighbours(b *testing.B) {
	parley := Build(b.TempDir())
	for _, noise := range noises {
		b.Run(noise.name, func(b *testing.B) {
			database := Database(b)
			flag := "--database=" + database
			server := serveQuietly(b, parley, database, NoLimit, "--upkeep-interval=1s", "--webhook-allow-net=127.0.0.1/32")
			n := noisy{parley.Owner(server, flag), b, parley, flag, SQL(b, database)}
			n.NewProject()
			run := noise.prepare(n)
			quiet := server.As(parley.Output(b, "token", flag, "--tenant=quiet"))
			waits, failures, took := beside(quiet, quiet.Start(quiet.NewProject(), nil), run)
			p99, longest := waits[len(waits)*99/100], waits[len(waits)-1]
			b.ReportMetric(took.Seconds(), "noise-s")
			b.ReportMetric(p99, "p99-ms")
			b.ReportMetric(longest, "longest-ms")
			if failures > 0 || p99 >= 250 || longest > 1000 {
				b.Errorf("MISSED: %d of %d calls failed, p99 %.0f ms, longest %.0f ms", failures, len(waits), p99, longest)
			}
		})
	}
}

// beside makes each kind of small call every 10 ms, while noise runs and for 2 s at least. It returns their times in order.
func beside(c Client, own Ref, noise func()) (waits []float64, failures int, took time.Duration) {
	var mu sync.Mutex
	var over atomic.Bool
	var callers sync.WaitGroup
	for _, small := range []struct{ method, path, body, want string }{
		{"POST", "/graphql", Operation(listQuery(own.Project, "")), "messageCount"},
		{"POST", "/graphql", Mutation("sendMessage", own.Input(Vars{"message": Vars{"content": "Still there?"}}), "message { sequence }"), "sequence"},
		{"GET", "/readyz", "", "ok"},
	} {
		callers.Go(func() {
			for ; !over.Load(); time.Sleep(10 * time.Millisecond) {
				sent := time.Now()
				answer, err := c.Try(small.method, small.path, small.body)
				wait := time.Since(sent).Seconds() * 1000
				mu.Lock()
				if waits = append(waits, wait); err != nil || !strings.Contains(answer.Body, small.want) {
					failures++
				}
				mu.Unlock()
			}
		})
	}
	began := time.Now()
	noise()
	took = time.Since(began)
	time.Sleep(2*time.Second - took)
	over.Store(true)
	callers.Wait()
	slices.Sort(waits)
	return waits, failures, took
}
