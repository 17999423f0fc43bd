package suite

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

const marker = "zebracrossing"

// marked makes a closed conversation that has the marker in every text, and more rows than one batch takes.
func (h hooked) marked(project string) Ref {
	object := Vars{"note": marker}
	c := h.Start(project, Vars{
		"title": marker, "channel": marker, "metadata": object, "idempotencyKey": marker,
		"contact": Vars{"externalId": marker, "name": marker}, "message": Vars{"content": marker, "metadata": object},
	})
	h.Mutate("appendReply", h.owner("acme", marker).Reply(c, marker).Input(Vars{"index": 1, "text": marker, "data": object}), "reply { id }").At("reply")
	Must(h.sql().ExecContext(h.T.Context(), `WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 1200)
		INSERT INTO messages (conversation_id, sequence, role, content, created_at) SELECT `+c.ID+`, i, 'TOOL', '`+marker+`', 1 FROM n`))
	h.Mutate("updateConversation", c.Input(Vars{"assignee": marker, "addLabels": []string{marker}}), "conversation { id }").At("conversation")
	h.Mutate("rateConversation", c.Input(Vars{"score": 1, "comment": marker}), "conversation { id }").At("conversation")
	h.owner("acme", marker).Mutate("markRead", c.Input(Vars{"messageId": h.Read(c, "lastMessage { id }").Text("lastMessage.id")}), "conversation { id }").At("conversation")
	h.Mutate("closeConversation", c.Input(Vars{"reason": marker, "closingMessage": marker, "metadata": object}), "__typename")
	return c
}

// tablesWithMarker looks through every table there is, River's and the search index's too.
func tablesWithMarker(t *testing.T, db *sql.DB) (found []string) {
	each := func(query string, visit func(row string)) {
		rows := Must(db.QueryContext(t.Context(), query))
		defer rows.Close()
		values := make([]any, len(Must(rows.Columns())))
		for rows.Next() {
			for i := range values {
				values[i] = new(sql.NullString)
			}
			Check(rows.Scan(values...))
			for _, value := range values {
				visit(value.(*sql.NullString).String)
			}
		}
		Check(rows.Err())
	}
	list := `SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1`
	if Postgres() != "" {
		list = `SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1`
	}
	each(list, func(table string) {
		each(`SELECT * FROM `+table, func(value string) {
			if strings.Contains(value, marker[3:]) && !slices.Contains(found, table) { // an index may cut a term's start
				found = append(found, table)
			}
		})
	})
	return found
}

func TestErasureLeavesNoText(t *testing.T) {
	t.Parallel()
	for name, erase := range map[string]func(h hooked, c Ref){
		"conversation": func(h hooked, c Ref) {
			h.Mutate("deleteConversation", c.Input(nil), "conversationId").Is(`{"conversationId":%q}`, c.ID)
		},
		"by its visitor": func(h hooked, c Ref) {
			h.settle(Vars{"visitorsMayEdit": true})
			h.Visitor(h.project, marker).Mutate("deleteConversation", c.Input(nil), "conversationId").Is(`{"conversationId":%q}`, c.ID)
		},
		"retention": func(h hooked, _ Ref) {
			h.settle(Vars{"retentionSeconds": 86400})
			Check(h.store.DeleteExpired(h.T.Context()))
			Check(h.store.FinishErasures(h.T.Context()))
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := startHooked(t, nil)
			h.at("2020-01-01T00:00:00Z")
			c, active, closedLately := h.marked(h.project), h.Start(h.project, nil), h.Start(h.project, says("kept"))
			Exec(t, h.sql(), `UPDATE replies SET expires_at = 9000000000000000`) // so that its data lingers
			h.at("2020-01-03T00:00:00Z")
			h.Close(closedLately)
			for _, table := range []string{"contacts", "conversation_tags", "read_marks", "conversations", "deliveries", "events", "messages", "replies", "reply_chunks", "search_words"} {
				Equal(t, slices.Contains(tablesWithMarker(t, h.sql()), table), true)
			}
			stream := h.Visitor(h.project, marker).OverSSE("projectId: 1", "type conversationId conversation { id }")

			erase(h, c)
			Check(h.store.Scrub(t.Context()))
			Equal(t, tablesWithMarker(t, h.sql()), nil)
			stream.Next().Is(`{"type":"CONVERSATION_DELETED","conversationId":%q,"conversation":null}`, c.ID)
			for post := h.receiver.Next().Reply(200); post.Text("type") != "conversation.deleted"; {
				post = h.receiver.Next().Reply(200)
			}
			h.InProject(h.project, `conversations { nodes { id } } closed: conversations(status: CLOSED, page: 1) { totalElements }`).
				At("[conversations.nodes.#.id,closed.totalElements]").Is(`[[%q,%q],1]`, closedLately.ID, active.ID)
			Equal(t, Count(t, h.sql(), `SELECT count(*) FROM idempotency_keys`), 0)
			Equal(t, search(h.Client, h.project, "kept"), "api")
		})
	}
}

func TestDeletingAProjectLeavesNothingEvenUnderWrites(t *testing.T) {
	h := startHooked(t, Vars{"credential": Vars{"kind": "BEARER", "secret": marker}})
	kept := h.Start(h.NewProject(), says("Kept"))
	c := h.marked(h.project)
	_, key := h.NewKey(h.project)
	h.settle(Vars{"name": marker})
	sort(h.Client, h.Start(h.project, nil), Vars{"addLabels": []string{marker}})
	h.Mutate("deleteContact", Vars{"projectId": h.project, "contactId": "gone"}, "finished").At("finished")
	stream := h.OverWebSocket("projectId: 1, conversationId: "+c.ID, "id")
	for _, answer := range race(60, func(i int) Answer {
		if i == 30 {
			return h.Mutate("deleteProject", Vars{"projectId": h.project}, "projectId")
		}
		return h.Mutate("startConversation", Vars{"projectId": h.project, "title": fmt.Sprint(marker, i)}, "__typename")
	}) {
		Equal(t, answer.Has("errors"), false)
	}
	Equal(t, stream.Ending(), "NOT_FOUND_PROJECT")
	Check(h.store.FinishErasures(t.Context()))
	Check(h.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, h.sql()), nil)
	Equal(t, Count(t, h.sql(), `SELECT (SELECT count(*) FROM events WHERE project_id = 1) + (SELECT count(*) FROM ended_contacts)`), 0)
	key.Do("GET", c.Path(), "").Under(401)
	h.Read(kept, "messageCount").Is(`{"messageCount":1}`)
}

func TestDeletingAProjectWhileItIsIndexedLeavesNoTerms(t *testing.T) {
	p := start(t)
	db := p.sql()
	Fill(t, db, p.project, 150) // more than one batch of an erasure
	Unindexed(t, db)
	race(2, func(i int) Answer {
		if i == 0 {
			Check(p.store.IndexBacklog(t.Context()))
			return Answer{}
		}
		return p.Mutate("deleteProject", Vars{"projectId": p.project}, "projectId")
	})
	Check(p.store.FinishErasures(t.Context()))
	Equal(t, Count(t, db, `SELECT (SELECT count(*) FROM search_words) + (SELECT count(*) FROM search_backlog)`), 0)
}
