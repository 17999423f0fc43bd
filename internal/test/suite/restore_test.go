package suite

import (
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// backUp returns what restores the tables of the log as they are now, beneath the running server and behind its back.
func (p *parley) backUp() (restore func()) {
	db, script := p.sql(), ""
	for _, table := range []string{"projects", "conversations", "events"} {
		Exec(p.T, db, `CREATE TABLE old_`+table+` AS SELECT * FROM `+table)
		script += `DELETE FROM ` + table + `; INSERT INTO ` + table + ` SELECT * FROM old_` + table + `;`
	}
	return func() {
		tx := Must(db.BeginTx(p.T.Context(), nil))
		Must(tx.ExecContext(p.T.Context(), script))
		Check(tx.Commit())
	}
}

func TestCursorFromBeforeARestoreSaysToReload(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		c := p.Start(p.project, nil)
		kept, restore := p.eventCursor(), p.backUp()
		p.Start(p.project, nil)
		p.Start(p.project, nil)
		lost := p.eventCursor()
		restore()
		mustReload := func() {
			p.T.Helper()
			for _, cursor := range []string{lost, `"ZTozOjE"`} { // the second is the same place as the first release spells it
				Equal(p.T, subscribe(p.Client, "projectId: 1, after: "+cursor, "id").Ending(), "RELOAD_REQUIRED")
				events := `events(after: ` + cursor + `) { nodes { id } }`
				for _, fields := range []string{events, `conversation(id: ` + c.ID + `) { ` + events + ` }`} {
					p.GraphQL(`{ project(id: 1) { ` + fields + ` } }`).At("errors.0.extensions.code").Is(`"RELOAD_REQUIRED"`)
				}
			}
		}
		mustReload()
		next := p.Start(p.project, nil)
		atItsPlace := p.Start(p.project, nil)
		erased := p.eventCursor()
		mustReload()
		p.Close(c)
		mustReload()
		p.Mutate("deleteConversation", atItsPlace.Input(nil), "__typename")
		mustReload()

		subscribe(p.Client, "projectId: 1, after: "+kept, "conversationId").Next().Is(`{"conversationId":%q}`, next.ID)
		subscribe(p.Client, "projectId: 1, after: "+erased, "type").Next().Is(`{"type":"CONVERSATION_CLOSED"}`)
	})
}

func TestSubscriptionThatOutlivesARestoreSaysToReload(t *testing.T) {
	t.Parallel()
	for name, poll := range map[string]string{"at the next poll": "50ms", "at the next event": "1h"} {
		t.Run(name, func(t *testing.T) {
			p := start(t, "--poll-interval="+poll)
			restore, stream := p.backUp(), p.OverSSE("projectId: 1", "id")
			p.Start(p.project, nil)
			stream.Next()
			restore()
			if poll == "1h" {
				p.Start(p.project, says("Past the lost event"))
			}
			Equal(t, stream.Ending(), "RELOAD_REQUIRED")
			again := p.OverSSE("projectId: 1, after: "+p.eventCursor(), "conversationId")
			c := p.Start(p.project, nil)
			again.Next().Is(`{"conversationId":%q}`, c.ID)
		})
	}
}

func TestEventInTheFutureDoesNotStopPruning(t *testing.T) {
	p := start(t)
	for _, at := range []string{"2099-01-01", "2020-01-01", "2099-01-01", "2020-01-02", "2099-01-01", "2020-01-09", "2020-01-01"} {
		p.at(at + "T00:00:00Z")
		p.Start(p.project, nil)
	}
	p.at("2020-01-10T00:00:00Z")
	Check(p.store.PruneEvents(t.Context(), 48*time.Hour))
	p.InProject(p.project, `events { nodes { conversationId } }`).At("events.nodes.#.conversationId").Is(`["5","6","7"]`)
}
