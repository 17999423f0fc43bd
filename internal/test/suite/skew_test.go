package suite

import (
	"database/sql"
	"testing"

	"modernc.org/sqlite"

	. "parley/internal/test/harness"
)

// work is what the database has read through the pool's one connection: rows on PostgreSQL, pages on SQLite.
func work(t *testing.T, readers *sql.DB) (read int) {
	if Postgres() != "" {
		Exec(t, readers, `SELECT pg_stat_force_next_flush()`)
		return Count(t, readers, `SELECT
			(SELECT sum(seq_tup_read) FROM pg_stat_user_tables WHERE schemaname = current_schema() AND relname IN ('conversations', 'messages', 'events', 'deliveries', 'search_words')) +
			(SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE schemaname = current_schema() AND relname IN ('conversations', 'messages', 'events', 'deliveries', 'search_words'))`)
	}
	conn := Must(readers.Conn(t.Context()))
	defer func() { Check(conn.Close()) }()
	Check(conn.Raw(func(driver any) error {
		for _, counter := range []sqlite.DBStatusOp{sqlite.DBStatusCacheHit, sqlite.DBStatusCacheMiss} {
			pages, _, err := driver.(sqlite.DBStatus).Status(counter, false)
			Check(err)
			read += pages
		}
		return nil
	}))
	return read
}

func TestSkewedListsReadOnlyTheirRows(t *testing.T) {
	t.Parallel()
	const size = 6000
	// The planner goes by the average project, so the others decide what it expects of the skewed one.
	for name, others := range map[string]string{
		"alone": "",
		"among small projects": `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
			INSERT INTO conversations (uuid, project_id, title, untitled, status, contact_id, bot_id, channel, created_at, updated_at)
			SELECT 'small-' || i, 100 + i / 10, '', false, 'ACTIVE', 'u-' || i, 'common', 'web', i, i FROM n;
			INSERT INTO messages (conversation_id, sequence, role, content, created_at) SELECT id, 1, 'USER', '', 1 FROM conversations WHERE project_id > 1;
			INSERT INTO deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, created_at, ended_at)
			SELECT uuid, project_id, project_id, id, id, 'MESSAGE_SENT', '', 'SUCCEEDED', 1, 9000000000000000 FROM conversations WHERE project_id > 1`,
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t, "--upkeep-interval=1h")
			db, url := p.sql(), NewReceiver(t).URL
			busy, _ := p.NewWebhook(p.project, url, nil)
			quiet, _ := p.NewWebhook(p.project, url, nil)
			Skew(t, db, p.project, busy, quiet, size)
			if others != "" {
				Exec(t, db, others)
			}
			if Postgres() != "" {
				Exec(t, db, "ANALYZE conversations, messages, events, deliveries")
			}
			readers := p.store.Pools()["readers"]
			readers.SetMaxOpenConns(1)
			check := func(c Client, name, fields string) {
				c.InProject(p.project, fields) // to make the plans, which read an index's ends
				least := size
				for range 3 { // what else runs on the database can only add
					before := work(t, readers)
					c.InProject(p.project, fields)
					least = min(least, work(t, readers)-before)
				}
				if least > 200 {
					t.Errorf("%s read %d", name, least)
				}
			}
			for name, fields := range SkewedLists {
				check(p.Client, name, fields)
			}
			Equal(t, work(t, readers) > 0, true)
			check(p.Visitor(p.project, "rare"), "a rare visitor", `events { nodes { id } } conversations { totalElements nodes { messages { nodes { id } } } }`)
		})
	}
}

func TestLongQueuesReadOnlyTheirRows(t *testing.T) {
	p := start(t, "--upkeep-interval=1h", "--poll-interval=1h")
	Queue(t, p.sql(), 6000)
	least := func(pool string, call func()) (least int) {
		conns := p.store.Pools()[pool]
		conns.SetMaxOpenConns(1)
		call()
		for i := range 8 { // PostgreSQL turns to one plan for all values at the sixth call
			before := work(t, conns)
			if call(); i <= 5 {
				least = 6000
			}
			least = min(least, work(t, conns)-before)
		}
		return least
	}
	for _, filter := range []string{"handler: TEAM", "handler: TEAM, waiting: true", "waiting: false", "waiting: true", "handler: ASSISTANT", "handler: ASSISTANT, waiting: false"} {
		if read := least("readers", func() {
			p.InProject(p.project, `conversations(filter: {`+filter+`}) { nodes { id } }`).At("conversations.nodes.0")
		}); read > 200 {
			t.Errorf("%s read %d", filter, read)
		}
	}
	Equal(t, []string{p.claim(nil), p.claim(Vars{"botId": "rare"})}, []string{"3001", "6000"})
	for _, fields := range []Vars{nil, {"botId": "common"}, {"botId": "rare"}} {
		if read := least("writer", func() { p.claim(fields) }); read > 200 {
			t.Errorf("startReply with %v read %d", fields, read)
		}
	}
}
