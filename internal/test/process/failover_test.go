package process

import (
	"fmt"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

func TestFailoverLosesNothing(t *testing.T) {
	t.Parallel()
	t.Run("the primary crashes", func(t *testing.T) { failOver(t, false) })
	t.Run("the primary goes silent", func(t *testing.T) { failOver(t, true) })
}

func synchronousStandby(t *testing.T, primary *Cluster) *Cluster {
	standby, db := primary.Standby(), SQL(t, primary.URL)
	Exec(t, db, `ALTER SYSTEM SET synchronous_standby_names = '*'`)
	Exec(t, db, `SELECT pg_reload_conf()`)
	Eventually(t, "the standby is synchronous", func() bool {
		return Count(t, db, `SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'`) == 1
	})
	return standby
}

func failOver(t *testing.T, silent bool) {
	primary := ownCluster(t)
	standby, wire := synchronousStandby(t, primary), NewWire(t, primary.Address())

	// With these times, nothing that hangs on the former primary would ever end by itself.
	flags := []string{
		"--database=" + PostgresAt(wire.Address, standby.Address()) + "&connect_timeout=3600", "--statement-timeout=0", "--operation-timeout=1h",
		"--database-replica=" + standby.URL, "--webhook-allow-net=127.0.0.1/32", "--webhook-retries=1s,1s,1s", NoLimit,
	}
	p := parley.Serve(t, flags...)
	owner, receiver := parley.Owner(p, flags[0]), NewReceiver(t)
	l, quiet := startLoad(t, owner), owner.NewProject()
	c := owner.Start(quiet, Vars{"message": Vars{"content": "Question"}})
	reply := Reply{Project: quiet, ID: owner.Mutate("startReply", c.Input(Vars{"leaseSeconds": 600}), "reply { id }").Text("reply.id")}
	owner.Append(reply, 0, "Before, ")
	owner.NewWebhook(quiet, receiver.URL, nil)
	follower, subscriber := owner.Follow(c, true), owner.OverWebSocket("projectId: "+quiet, "type")
	Equal(t, follower.Update().Text("text"), "Before, ")
	cursor := owner.InProject(l.project, "eventCursor").Text("eventCursor")
	busy := owner.OverSSE(fmt.Sprintf("projectId: %s, after: %q", l.project, cursor), "cursor")
	l.progress(100)

	if silent {
		wire.Cut()
	}
	primary.Stop("immediate")
	standby.Promote()
	promoted := time.Now()
	l.progress(1 + loadWriters) // as each writer may have had an answer on its way
	t.Logf("writes went on %v after the promotion", time.Since(promoted))
	l.progress(100)

	l.insist("appendReply", reply.Chunk(1, "after"), "reply { id }")
	follower.Update().At("[text,status]").Is(`["after","STREAMING"]`)
	l.insist("finishReply", reply.Input(nil), "reply { id }")
	follower.Update().At("status").Is(`"FINISHED"`)
	subscriber.Next().Is(`{"type":"MESSAGE_SENT"}`)
	receiver.Next().Reply(200).At("[type,data.message.content]").Is(`["message.sent","Before, after"]`)

	l.check(SQL(t, standby.URL))
	for after := cursor; ; {
		page := owner.InProject(l.project, `events(size: 1000, after: "`+after+`") { nodes { cursor } }`).Texts("events.nodes.#.cursor")
		if len(page) == 0 {
			break
		}
		for _, after = range page {
			Equal(t, busy.Next().Text("cursor"), after)
		}
	}
}

func TestHostsBeforeThePrimaryArePassedOver(t *testing.T) {
	primary := ownCluster(t)
	silent := NewWire(t, primary.Address())
	silent.Cut()
	flag := "--database=" + PostgresAt(silent.Address, primary.Standby().Address(), primary.Address()) + "&connect_timeout=3600"
	owner := parley.Owner(parley.Serve(t, flag), flag)
	owner.Read(owner.Start(owner.NewProject(), nil), "status").Is(`{"status":"ACTIVE"}`)
}

// A commit whose wait for the standby is cancelled can be read on the primary, though a failover would lose it.
func TestRetryIsNotConfirmedBeforeTheStandbyHasTheWrite(t *testing.T) {
	primary := ownCluster(t)
	standby, db, flag := synchronousStandby(t, primary), SQL(t, primary.URL), "--database="+primary.URL
	patient := parley.Owner(parley.Serve(t, flag), flag)
	hasty := parley.Owner(parley.Serve(t, flag, "--operation-timeout=300ms"), flag)
	question := Vars{"message": Vars{"content": "Question"}}
	asked, toClose := patient.Start(patient.NewProject(), question), patient.Start(patient.NewProject(), nil)
	calls := map[string]string{ // by the row that each leaves
		`replies`:                               Mutation("startReply", Vars{"projectId": asked.Project, "idempotencyKey": "a"}, "reply { id }"),
		`conversations WHERE title = 'New'`:     Mutation("startConversation", Vars{"projectId": toClose.Project, "title": "New", "idempotencyKey": "b"}, "conversation { id }"),
		`messages WHERE content = 'Again'`:      Mutation("sendMessage", asked.Input(Vars{"message": Vars{"content": "Again"}, "idempotencyKey": "c"}), "message { id }"),
		`conversations WHERE status = 'CLOSED'`: Mutation("closeConversation", toClose.Input(nil), "conversation { id }"),
	}
	standby.Stop("fast")
	for rows, call := range calls {
		Eventually(t, "the primary shows a row of "+rows, func() bool {
			hasty.Do("POST", "/graphql", call).Under(503)
			Exec(t, db, `SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'`)
			return Count(t, db, `SELECT count(*) FROM `+rows) == 1
		})
		hasty.Do("POST", "/graphql", call).Under(503)
	}
	standby.Start()
	for rows, call := range calls {
		patient.Do("POST", "/graphql", call).Under(200).At("data.result")
		Equal(t, Count(t, db, `SELECT count(*) FROM `+rows), 1)
	}
}
