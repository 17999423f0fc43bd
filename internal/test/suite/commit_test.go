package suite

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
	"parley/model"
)

// onSQLite is a server on the database whose writes share commits, whichever the suite runs on.
func onSQLite(t *testing.T) *parley {
	t.Parallel()
	p := serve(t, filepath.Join(t.TempDir(), "parley.db"), "--upkeep-interval=1h")
	p.project = p.NewProject()
	return p
}

// holdsExactly checks all that a message leaves behind, in a project of conversations that were started empty.
func (p *parley) holdsExactly(conversations, messages int) {
	p.T.Helper()
	db := p.sql()
	for query, want := range map[string]int{
		`SELECT count(*) FROM messages`:                        messages,
		`SELECT count(*) FROM search_words WHERE sequence > 0`: messages,
		`SELECT count(*) FROM messages WHERE sequence > (SELECT count(*) FROM messages AS m WHERE m.conversation_id = messages.conversation_id)`: 0,
		`SELECT count(*) FROM events`:         conversations + messages,
		`SELECT max(sequence) FROM events`:    conversations + messages,
		`SELECT event_sequence FROM projects`: conversations + messages,
	} {
		if got := Count(p.T, db, query); got != want {
			p.T.Errorf("%s gave %d, want %d", query, got, want)
		}
	}
}

func TestWaitingWritesShareACommit(t *testing.T) {
	p := onSQLite(t)
	c := p.Start(p.project, nil)
	send := func(int) Answer {
		return p.Mutate("sendMessage", c.Input(says("Hello")), "message { id }").At("message.id")
	}
	alone := p.statements(func() { send(0) })
	Eventually(t, "40 writes take fewer statements together than one by one", func() bool {
		alone = min(alone, p.statements(func() { send(0) }))
		return p.statements(func() { race(40, send) }) < 40*alone-20
	})
}

func TestFailureInASharedCommitIsOneWritersOwn(t *testing.T) {
	const lastStatement = `BEFORE INSERT ON events WHEN (SELECT content FROM messages WHERE id = new.message_id) LIKE 'bad%'`
	for name, trigger := range map[string]string{
		"its last statement fails": lastStatement + ` BEGIN SELECT RAISE(ABORT, 'by the test'); END`,
		"it ends the transaction":  lastStatement + ` BEGIN SELECT RAISE(ROLLBACK, 'by the test'); END`,
		"its words fail": `BEFORE INSERT ON search_words WHEN (SELECT content FROM messages WHERE conversation_id = new.conversation_id AND sequence = new.sequence)
			LIKE 'bad%' BEGIN SELECT RAISE(ABORT, 'by the test'); END`,
		"the commit fails": lastStatement + ` BEGIN INSERT INTO orphans VALUES (-1); END`,
	} {
		t.Run(name, func(t *testing.T) {
			p := onSQLite(t)
			p.wantErrors = true
			open, closed := p.Start(p.project, nil), p.Start(p.project, nil)
			p.Close(closed)
			Exec(t, p.store.Pools()["writer"], `CREATE TABLE orphans (project REFERENCES projects DEFERRABLE INITIALLY DEFERRED); CREATE TRIGGER fail `+trigger)
			kinds := []struct {
				to         Ref
				word, want string
			}{{open, "good", `"sequence"`}, {open, "bad", `"INTERNAL`}, {closed, "late", `"ConversationClosedError"`}, {open, "fine", `"sequence"`}}
			for i, answer := range race(120, func(i int) Answer {
				kind := kinds[i%len(kinds)]
				return p.Do("POST", "/graphql", Mutation("sendMessage", kind.to.Input(says(kind.word)), "message { sequence }"))
			}) {
				if want := kinds[i%len(kinds)].want; !strings.Contains(answer.Body, want) {
					t.Errorf("want %s in %s", want, answer.Body)
				}
			}
			p.holdsExactly(3, 60) // the close is an event too
		})
	}
}

func TestCallersWhoLeaveDoNotHarmASharedCommit(t *testing.T) {
	p := onSQLite(t)
	c, random, stored := p.Start(p.project, nil), rand.New(rand.NewPCG(17, 0)), 0
	input := model.SendMessageInput{Message: model.MessageInput{Role: model.RoleUser, Content: "Hello"}}
	Must(fmt.Sscan(c.Project+" "+c.ID, &input.ProjectID, &input.ConversationID))
	for range 10 {
		patience := make([]time.Duration, 40)
		for i := range patience {
			patience[i] = []time.Duration{time.Hour, time.Duration(random.IntN(8000)) * time.Microsecond}[i%2]
		}
		errs := make([]error, len(patience))
		race(len(patience), func(i int) Answer {
			ctx, done := context.WithTimeout(t.Context(), patience[i])
			defer done()
			_, _, errs[i] = p.store.SendMessage(ctx, model.System, input)
			return Answer{}
		})
		for i, err := range errs {
			if err == nil {
				stored++
			} else if i%2 == 0 {
				t.Errorf("a patient caller got %v", err)
			}
		}
	}
	p.holdsExactly(1, stored)
}

func TestWebhookThatIsCreatedDuringAWriteGetsItsEvent(t *testing.T) {
	if Postgres() == "" {
		t.Skip("SQLite has one write at a time")
	}
	p, receiver := start(t, "--webhook-allow-net=127.0.0.1/32"), NewReceiver(t)
	c, db := p.Start(p.project, Vars{"contact": Vars{"externalId": "ana"}}), p.sql()
	holder := Must(db.BeginTx(t.Context(), nil))
	var pid int
	Check(holder.QueryRowContext(t.Context(), `SELECT pg_backend_pid() FROM contacts FOR UPDATE`).Scan(&pid))
	race(2, func(i int) Answer {
		if i == 0 { // which finds no webhook, and then waits for the contact
			return p.Mutate("sendMessage", c.Input(says("Hello")), "message { id }").At("message.id")
		}
		defer func() { Check(holder.Rollback()) }()
		Eventually(t, "the write waits", func() bool {
			return Count(t, db, `SELECT count(*) FROM pg_stat_activity WHERE $1 = ANY (pg_blocking_pids(pid))`, pid) > 0
		})
		p.NewWebhook(p.project, receiver.URL, nil)
		return Answer{}
	})
	receiver.Next().Reply(200).At("[type,data.message.content]").Is(`["message.sent","Hello"]`)
	p.holdsExactly(1, 1)
}
