package process

import (
	"encoding/json"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestLogsAndMetrics(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	p := parley.Serve(t, flag, "--metrics-listen=127.0.0.1:0", "--log-level=debug", "--webhook-allow-net=127.0.0.1/32")
	owner := parley.Owner(p, flag)
	project := owner.NewProject()
	_, secret := owner.NewWebhook(project, NewReceiver(t).URL, nil)
	id := owner.Do("POST", ConversationsPath(project)+"?private", `{"message":"private"}`).Under(201).Header.Get("X-Request-Id")
	owner.Do("POST", "/graphql", `{"private`).Under(400)
	owner.Do("PRIVATE", "/private", "")
	owner.Do("GET", "/metrics", "").Under(404)

	metrics := p.Metrics()
	for _, line := range []string{
		`parley_http_requests_total{method="POST",route="/api/v1/projects/{projectId}/conversations",status="201"} 1`,
		`parley_http_request_duration_seconds_count{route="/graphql"} 3`,
		`parley_webhook_pending_deliveries 2`,
		`parley_database_refused_writes_total{reason="read_only"} 0`,
		`parley_database_refused_writes_total{reason="full"} 0`,
		`go_sql_open_connections{`,
	} {
		if !strings.Contains(metrics, "\n"+line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	p.Kill()
	logs := p.Stderr.String()
	for line := range strings.Lines(logs) {
		Equal(t, json.Valid([]byte(line)), true)
	}
	Parsed(t, logs).At(`..#(request_id=="` + id + `")|[msg,status]`).Is(`["request",201]`)
	for _, private := range []string{"private", "PRIVATE", secret, strings.TrimPrefix(owner.Header.Get("Authorization"), "Bearer ")} {
		Equal(t, strings.Contains(logs+metrics, private), false)
	}
}

func TestSlowStatementEndsIn503(t *testing.T) {
	cluster := ownCluster(t)
	flag := "--database=" + cluster.URL
	owner := parley.Owner(parley.Serve(t, flag, "--statement-timeout=1s", "--operation-timeout=1h"), flag)
	c := owner.Start(owner.NewProject(), nil)
	tx := Must(SQL(t, cluster.URL).BeginTx(t.Context(), nil))
	Must(tx.ExecContext(t.Context(), `SELECT id FROM conversations FOR UPDATE`))
	owner.Do("PUT", c.Path()+"/close", "").Under(503)
	Check(tx.Rollback())
	owner.Do("PUT", c.Path()+"/close", "").Under(200)
}
