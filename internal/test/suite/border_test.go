package suite

import (
	"fmt"
	"strings"
	"testing"

	"parley/internal/archive"
	. "parley/internal/test/harness"
	"parley/model"
)

// importKeepingIDs stores one record, and returns what was wrong with it.
func (p *parley) importKeepingIDs(project, record string) (problem string) {
	importer := archive.Importer{Store: p.store, ProjectID: model.ParseID(project), Options: archive.Options{KeepIDs: true}, Progress: func(archive.Tally) {}}
	Check(importer.Import(p.T.Context(), "record", strings.NewReader(record)))
	return strings.Join(importer.Findings(), "\n")
}

const successor = `{"id":1,"title":"Not yours","contact":"u-2","messages":[{"id":1,"role":"system","content":"Hidden"},{"id":2,"role":"user","content":"Private"}]}`

func TestAnIDThatIsUsedAgainLeadsNowhere(t *testing.T) {
	t.Parallel()
	for name, tenant := range map[string]string{"in another tenant": "other", "for another contact": "acme"} {
		t.Run(name, func(t *testing.T) {
			h := startHooked(t, Vars{"events": []string{"CONVERSATION_DELETED"}})
			visitor, cursor := h.Visitor(h.project, "u-1"), h.eventCursor()
			c := visitor.Start(h.project, says("Mine"))
			stale := Must(h.store.ConversationByUUID(t.Context(), model.System, c.UUID)) // as a slow subscriber's event holds it
			h.Mutate("deleteConversation", c.Input(nil), "__typename")
			unanswered := h.receiver.Next()

			heir, project := h.Client, h.project
			if tenant != "acme" {
				heir = h.owner(tenant, "ops")
				project = heir.NewProject()
			}
			Equal(t, h.importKeepingIDs(project, successor), "")
			const fields = `type conversation { title } message { content }`
			const deleted = `{"type":"CONVERSATION_DELETED","conversation":null,"message":null}`
			for _, caller := range []Client{h.Client, visitor} {
				caller.InProject(h.project, `events { nodes { `+fields+` } }`).At("events.nodes.0").Is(deleted)
				caller.OverSSE("projectId: 1, after: "+cursor, fields).Next().Is(deleted)
			}
			heirs := Ref{Project: project, ID: "1"}
			heir.Read(heirs, `events { nodes { type } }`).At("events.nodes.#.type").Is(`["CONVERSATION_IMPORTED"]`)

			former, held := model.Caller{Kind: model.ActorVisitor, Subject: "u-1", ProjectID: 1}, []*model.Conversation{stale}
			if tenant != "acme" {
				former = model.Caller{Kind: model.ActorOwner, TenantID: "acme"}
			}
			messages := Must(h.store.Messages(t.Context(), former, held, Must(model.NewMessageQuery(model.PageArgs{}, nil))))
			timeline := Must(h.store.ConversationEvents(t.Context(), former, held, model.Paging{Size: 9}))
			sent := &model.Event{ProjectID: 1, ConversationID: 1, MessageID: new(int64(2))}
			replayed, _, err := h.store.Replay(t.Context(), model.Following{Caller: former, ProjectID: 1, ConversationID: 1}, 0)
			Check(err)
			Equal(t, []int{len(messages[0]), Must(h.store.MessageCounts(t.Context(), former, held))[0], len(timeline[0].Nodes), len(replayed)}, []int{0, 0, 0, 1})
			Equal(t, Must(h.store.MessagesOf(t.Context(), former, []*model.Event{sent}))[0] == nil, true)
			Equal(t, Must(h.store.ConversationsOf(t.Context(), former, []*model.Event{sent}))[0] == nil, true)

			// Nor does the heir's erasure take the first one's webhook.
			heir.Mutate("deleteConversation", heirs.Input(nil), "__typename")
			unanswered.Reply(500)
			Equal(t, h.receiver.Next().Header.Get("Webhook-Id"), unanswered.Header.Get("Webhook-Id"))
		})
	}
}

// halfErased deletes a conversation that has more deliveries and events than one batch takes away.
func (h hooked) halfErased(c Ref) (finish func()) {
	db := h.sql()
	for _, insert := range []string{
		`deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, created_at, ended_at)
			SELECT '', 1, 1, 1, 1, 'MESSAGE_SENT', 'secret', 'SUCCEEDED', 1, 9000000000000000 FROM n`,
		`events (project_id, sequence, type, occurred_at, actor_kind, conversation_id, reason) SELECT 1, 100 + i, 'CONVERSATION_CLOSED', 1, 'SYSTEM', 1, 'secret' FROM n`,
	} {
		Exec(h.T, db, `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 600) INSERT INTO `+insert)
	}
	Exec(h.T, db, `UPDATE projects SET event_sequence = 700; CREATE TABLE kept AS SELECT * FROM idempotency_keys`)
	release := HoldErasures(h.T, db)
	h.Mutate("deleteConversation", c.Input(nil), "__typename")
	Exec(h.T, db, `INSERT INTO idempotency_keys SELECT * FROM kept WHERE true ON CONFLICT DO NOTHING`) // as if a later batch were to take them
	return func() {
		release()
		Check(h.store.FinishErasures(h.T.Context()))
	}
}

func TestAnUnfinishedErasureShowsNothing(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"CONVERSATION_DELETED"}}, "--upkeep-interval=1h")
	h.wantErrors = true // of an upkeep that meets the held erasure
	keyed := Vars{"idempotencyKey": "k"}
	finish := h.halfErased(h.Start(h.project, keyed))
	deletion := h.receiver.Next()
	left := Count(t, h.sql(), `SELECT max(id) FROM deliveries WHERE body = 'secret'`)

	h.deliveries("eventType").Is(`[{"eventType":"CONVERSATION_DELETED"}]`)
	h.InProject(h.project, `events { nodes { type } }`).At("events.nodes.#.type").Is(`["CONVERSATION_DELETED"]`)
	h.Mutate("redeliver", Vars{"projectId": h.project, "deliveryId": left}, "__typename").At("code").Is(`"NOT_FOUND_DELIVERY"`)
	Equal(t, h.Start(h.project, keyed).ID, "2")
	finish()
	deletion.Reply(200)
	h.settled("status").Is(`[{"status":"SUCCEEDED"}]`)
}

func TestDeletionThatLostTheHeadOfItsLineIsSent(t *testing.T) {
	h := startHooked(t, nil)
	Exec(t, h.sql(), `INSERT INTO deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, created_at)
		VALUES ('stalled', 1, 1, 1, 1, 'CONVERSATION_DELETED', '{}', 'PENDING', 1)`)
	for range 2 {
		Check(h.store.ResumeDeletions(t.Context()))
	}
	h.receiver.Next().Reply(200)
	h.settled("status attempts { statusCode }").Is(`[{"status":"SUCCEEDED","attempts":[{"statusCode":200}]}]`)
}

func TestDeletingAProjectRacesItsSettingsAndLeavesNoRow(t *testing.T) {
	h := startHooked(t, nil)
	for range 8 {
		project := h.NewProject()
		webhook, _ := h.NewWebhook(project, h.receiver.URL, nil)
		h.Mutate("deleteConversation", h.Start(project, nil).Input(nil), "__typename")
		calls := []struct {
			name  string
			input Vars
		}{
			{"createApiKey", Vars{"name": "Key"}}, {"deleteWebhook", Vars{"webhookId": webhook}}, {"createApiKey", Vars{"name": "Key"}}, {"deleteProject", Vars{}},
			{"createWebhook", Vars{"url": h.receiver.URL}}, {"createApiKey", Vars{"name": "Key"}}, {"updateWebhook", Vars{"webhookId": webhook, "enabled": false}},
		}
		for _, answer := range race(len(calls), func(i int) Answer {
			calls[i].input["projectId"] = project
			return h.Mutate(calls[i].name, calls[i].input, "__typename")
		}) {
			if answer.Has("errors") {
				t.Error(answer.Body)
			}
		}
		Check(h.store.FinishErasures(t.Context()))
		for _, table := range []string{"deliveries", "events", "api_keys", "webhooks"} {
			Equal(t, fmt.Sprint(table, " ", Count(t, h.sql(), `SELECT count(*) FROM `+table+` WHERE project_id = `+project)), table+" 0")
		}
	}
}
