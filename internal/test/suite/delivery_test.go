package suite

import (
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

func TestLaterEventWaitsWhileOthersFlow(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"MESSAGE_SENT"}})
	second := NewReceiver(t)
	h.NewWebhook(h.project, second.URL, Vars{"events": []string{"MESSAGE_SENT"}})
	content := func(post Post) string { return post.Text("data.message.content") }

	c := h.Start(h.project, says("one"))
	Equal(t, content(h.receiver.Next().Reply(503, "Retry-After", "7200")), "one")
	h.Send(c, "USER", "two")
	Equal(t, []string{content(second.Next().Reply(200)), content(second.Next().Reply(200))}, []string{"one", "two"})
	h.Start(h.project, says("elsewhere"))
	Equal(t, content(h.receiver.Next().Reply(200)), "elsewhere")

	Eventually(t, "the attempt is logged", func() bool { return h.deliveries("attempts { error }").Has("0.attempts.0") })
	log := h.deliveries("id nextAttemptAt")
	Equal(t, time.Until(Must(time.Parse(time.RFC3339, log.Text("0.nextAttemptAt")))) > 110*time.Minute, true)
	log.At("1.nextAttemptAt").Is("null")

	h.Mutate("redeliver", Vars{"projectId": h.project, "deliveryId": log.Text("0.id")}, "__typename")
	Equal(t, []string{content(h.receiver.Next().Reply(200)), content(h.receiver.Next().Reply(200))}, []string{"one", "two"})
}

func TestRetriesRunOutAndRedeliverySendsTheSame(t *testing.T) {
	h := startHooked(t, nil)
	elsewhere := NewReceiver(t)
	h.Start(h.project, nil)
	first := h.receiver.Next().Reply(307, "Location", elsewhere.URL)
	h.receiver.Next().Reply(404)
	h.receiver.Next().Reply(500)
	log := h.settled("id status attempts { statusCode }")
	log.At("0.[status,attempts.#.statusCode]").Is(`["FAILED",[307,404,500]]`)
	Equal(t, elsewhere.Waiting(), 0)

	h.Mutate("redeliver", Vars{"projectId": h.NewProject(), "deliveryId": log.Text("0.id")}, "__typename").At("code").Is(`"NOT_FOUND_DELIVERY"`)
	h.Mutate("redeliver", Vars{"projectId": h.project, "deliveryId": log.Text("0.id")}, "delivery { status }").Is(`{"delivery":{"status":"PENDING"}}`)
	again := h.receiver.Next().Reply(200)
	h.settled("status uuid body").Is(`[{"status":"SUCCEEDED","uuid":%q,"body":%s}]`, first.Header.Get("Webhook-Id"), JSON(first.Body))
	Equal(t, again.Body, first.Body)
}

func TestGoneDisablesTheWebhook(t *testing.T) {
	h := startHooked(t, nil)
	h.Start(h.project, says("Hello"))
	h.receiver.Next().Reply(410)
	h.settled("status attempts { error }").Is(`[{"status":"FAILED","attempts":[{"error":"the receiver answered 410"}]},
		{"status":"FAILED","attempts":[{"error":"not sent: the webhook is disabled"}]}]`)
	h.InProject(h.project, "webhooks { enabled }").Is(`{"webhooks":[{"enabled":false}]}`)
}

func TestGoneFromAnOldURLDisablesNothing(t *testing.T) {
	h := startHooked(t, nil)
	h.Start(h.project, nil)
	late := h.receiver.Next()
	h.Mutate("updateWebhook", h.input(Vars{"url": h.receiver.URL + "/new"}), "__typename")
	late.Reply(410)
	h.receiver.Next().Reply(200)
	h.settled("status").Is(`[{"status":"SUCCEEDED"}]`)
}

func TestDisablingEndsRetriesThatAreFarOff(t *testing.T) {
	h := startHooked(t, nil, "--upkeep-interval=100ms")
	h.Start(h.project, says("Hello"))
	h.receiver.Next().Reply(503, "Retry-After", "7200")
	h.Mutate("updateWebhook", h.input(Vars{"enabled": false}), "__typename")
	h.settled("status").At("#.status").Is(`["FAILED","FAILED"]`)
}

func TestOneTenantsWebhooksHoldOnlyItsShareOfWorkers(t *testing.T) {
	h := startHooked(t, nil)
	for range 14 {
		h.NewWebhook(h.project, h.receiver.URL, nil)
	}
	for range 8 {
		h.Start(h.project, nil)
	}
	h.awaitPutBack(15*8 - 80)
}

// awaitPutBack waits until n jobs have had a worker, found no slot and stepped aside.
func (h hooked) awaitPutBack(n int) {
	db := h.sql()
	Eventually(h.T, "jobs without a slot step aside", func() bool {
		return Count(h.T, db, `SELECT count(*) FROM river_job WHERE kind = 'deliver' AND state = 'available' AND attempted_at IS NOT NULL`) >= n
	})
}

func TestHangingReceiverHoldsFewWorkers(t *testing.T) {
	h := startHooked(t, nil)
	for range 40 {
		h.Start(h.project, nil)
	}
	other, healthy := h.NewProject(), NewReceiver(t)
	h.NewWebhook(other, healthy.URL, nil)
	h.Start(other, nil)
	healthy.Next().Reply(200).At("data.projectId").Is("%q", other)

	h.awaitPutBack(40 - 8)
	Equal(t, healthy.Waiting(), 0)
	for range h.receiver.Waiting() {
		h.receiver.Next().Reply(200).At("data.projectId").Is("%q", h.project)
	}
}

func TestFirstAttemptNeedsNoPoll(t *testing.T) {
	h := startHooked(t, nil, "--poll-interval=1h")
	for range 3 {
		h.Start(h.project, nil)
		h.receiver.Next().Reply(200)
		h.settled("id")
	}
	h.deliveries("status").At("#.status").Is(`["SUCCEEDED","SUCCEEDED","SUCCEEDED"]`)
}

func TestRolledBackChangeSendsNothing(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"MESSAGE_SENT", "CONVERSATION_CLOSED"}})
	h.wantErrors = true
	c, db := h.Start(h.project, nil), h.sql()
	// The close fails on its second delivery, after its first has been queued.
	Must(db.ExecContext(t.Context(), `CREATE UNIQUE INDEX only_one ON deliveries (webhook_id)`))
	h.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename").At("errors.0.extensions.code").Is(`"INTERNAL_SERVER_ERROR"`)
	Equal(t, Count(t, db, `SELECT count(*) FROM river_job WHERE kind = 'deliver'`), 0)
	h.Read(c, `status messageCount events { nodes { type } }`).Is(`{"status":"ACTIVE","messageCount":0,"events":{"nodes":[{"type":"CONVERSATION_STARTED"}]}}`)
	h.Send(c, "USER", "Hello")
	h.receiver.Next().Reply(200).At("data.message.content").Is(`"Hello"`)
}

func TestOnlyOldEndedDeliveriesArePruned(t *testing.T) {
	h := startHooked(t, nil)
	h.Start(h.project, says("Hello"))
	h.receiver.Next().Reply(200)
	h.receiver.Next()
	Check(h.store.PruneDeliveries(t.Context(), time.Hour))
	h.deliveries("status").At("#.status").Is(`["SUCCEEDED","PENDING"]`)
	h.at(time.Now().Add(2 * time.Hour).Format(time.RFC3339))
	Check(h.store.PruneDeliveries(t.Context(), time.Hour))
	Equal(t, strings.Join(h.deliveries("status").Texts("#.status"), ""), "PENDING")
	Equal(t, Count(t, h.sql(), `SELECT count(*) FROM delivery_attempts`), 0)
}

func TestOrphansEndWithoutJobs(t *testing.T) {
	h := startHooked(t, nil, "--upkeep-interval=1h")
	kept, _ := h.NewWebhook(h.project, h.receiver.URL, nil)
	db := h.sql()
	Fill(t, db, h.project, 300)
	Retrying(t, db, h.project, h.id)
	Retrying(t, db, h.project, kept)
	h.Mutate("updateWebhook", h.input(Vars{"enabled": false}), "webhook { id }").At("webhook")
	Check(h.store.HurryOrphans(t.Context()))
	Equal(t, []int{
		Count(t, db, `SELECT count(*) FROM deliveries WHERE status = 'FAILED' AND ended_at IS NOT NULL AND turn = 0 AND webhook_id = `+h.id),
		Count(t, db, `SELECT count(*) FROM delivery_attempts WHERE error = 'not sent: the webhook is disabled'`),
		Count(t, db, `SELECT count(*) FROM deliveries WHERE status = 'PENDING'`),
	}, []int{300, 300, 300})
}
