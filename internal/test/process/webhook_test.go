package process

import (
	"testing"

	. "parley/internal/test/harness"
)

func TestWebhookOutlivesKillsBetweenAttempts(t *testing.T) {
	t.Parallel()
	database := Database(t)
	flags := []string{"--database=" + database, "--webhook-allow-net=127.0.0.1/32", "--webhook-retries=3s,3s"}
	p, db, receiver := parley.Serve(t, flags...), SQL(t, database), NewReceiver(t)
	owner := parley.Owner(p, flags[0])
	project := owner.NewProject()
	owner.NewWebhook(project, receiver.URL, Vars{"format": "JELOU"})
	c := owner.Start(project, nil)
	owner.Close(c)
	for attempt, status := range []int{500, 500, 200} {
		receiver.Next().Reply(status).At("room_id").Is("%q", c.UUID)
		Eventually(t, "the attempt is logged", func() bool { return Count(t, db, `SELECT count(*) FROM delivery_attempts`) > attempt })
		p.Kill()
		p = parley.Serve(t, flags...)
	}
	parley.Owner(p, flags[0]).InProject(project, `webhooks { deliveries { nodes { status attempts { statusCode } } } }`).
		At("webhooks.0.deliveries.nodes").Is(`[{"status":"SUCCEEDED","attempts":[{"statusCode":500},{"statusCode":500},{"statusCode":200}]}]`)
}
