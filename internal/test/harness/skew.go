package harness

import (
	"database/sql"
	"strconv"
	"strings"
	"testing"

	"parley/model"
)

// Skew fills an empty project with conversations that are closed, one bot's and one contact's, but for the oldest,
// which is active and has the bot and the contact "rare". That one has as many messages as there are conversations.
// Each conversation has an event, and a delivery to the webhook busy. But the oldest one's goes to quiet,
// and the second oldest has the only one that failed.
func Skew(t testing.TB, db *sql.DB, project, busy, quiet string, conversations int) {
	t.Helper()
	const numbers = `WITH RECURSIVE n(i) AS (SELECT CAST(1 AS bigint) UNION ALL SELECT i + 1 FROM n WHERE i < $count) `
	Exec(t, db, strings.NewReplacer("$project", project, "$busy", busy, "$quiet", quiet, "$count", strconv.Itoa(conversations)).Replace(numbers+`
		INSERT INTO conversations (uuid, project_id, title, untitled, status, contact_id, bot_id, channel, closure_at, closure_by_kind, created_at, updated_at)
		SELECT 'skew-$project-' || i, $project, 'A question', false, CASE WHEN i = 1 THEN 'ACTIVE' ELSE 'CLOSED' END,
			CASE WHEN i = 1 THEN 'rare' ELSE 'common' END, CASE WHEN i = 1 THEN 'rare' ELSE 'common' END, 'web',
			CASE WHEN i > 1 THEN i END, CASE WHEN i > 1 THEN 'SYSTEM' END, i, i
		FROM n;
		`+numbers+`INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, created_at)
		SELECT (SELECT id FROM conversations WHERE uuid = 'skew-$project-1'), i, i, 'USER', 'Still there?', 1 FROM n;

		INSERT INTO events (project_id, sequence, type, occurred_at, actor_kind, conversation_id, visible_to)
		SELECT project_id, $count + 1 - created_at, 'CONVERSATION_STARTED', 1, 'SYSTEM', id,
			CASE WHEN created_at = 1 THEN '`+model.VisitorTag("rare")+`' ELSE 'common' END
		FROM conversations WHERE project_id = $project;

		INSERT INTO deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, created_at, ended_at)
		SELECT uuid, CASE WHEN created_at = 1 THEN $quiet ELSE $busy END, project_id, id, id, 'CONVERSATION_STARTED', '{}',
			CASE WHEN created_at = 2 THEN 'FAILED' ELSE 'SUCCEEDED' END, 1, 9000000000000000
		FROM conversations WHERE project_id = $project ORDER BY id;

		UPDATE projects SET closed_count = $count - 1, active_count = 1, event_sequence = $count WHERE id = $project`))
}

// SkewedLists are selections of such a project that must cost no more than their few rows.
var SkewedLists = map[string]string{
	"the common status":            `conversations(status: CLOSED) { nodes { id } }`,
	"the common status, by update": `conversations(status: CLOSED, orderBy: RECENTLY_UPDATED) { nodes { id } }`,
	"a rare status":                `conversations(status: ACTIVE) { nodes { id } }`,
	"a rare status, by update":     `conversations(status: ACTIVE, orderBy: RECENTLY_UPDATED) { nodes { id } }`,
	"a rare bot":                   `conversations(filter: {botId: "rare"}) { totalElements nodes { id } }`,
	"a rare bot, by update":        `conversations(filter: {botId: "rare"}, orderBy: RECENTLY_UPDATED) { nodes { id } }`,
	"a rare bot, common status":    `conversations(filter: {botId: "rare"}, status: CLOSED) { totalElements nodes { id } }`,
	"a common bot, rare status":    `conversations(filter: {botId: "common"}, status: ACTIVE, orderBy: RECENTLY_UPDATED) { totalElements nodes { id } }`,
	"a rare contact":               `conversations(filter: {contactId: "rare"}, status: CLOSED) { totalElements nodes { id } }`,
	"a rare contact, by update":    `conversations(filter: {contactId: "rare"}, orderBy: RECENTLY_UPDATED) { nodes { id } }`,
	"a rare wait":                  `conversations(filter: {waiting: true}) { totalElements nodes { id } }`,
	"a rare handler, by update":    `conversations(filter: {handler: TEAM}, orderBy: RECENTLY_UPDATED) { totalElements nodes { id } }`,
	"a common bot, rare handler":   `conversations(filter: {botId: "common", handler: TEAM}) { totalElements nodes { id } }`,
	"a long conversation":          `conversations(status: ACTIVE) { nodes { messages { nodes { id } } lastMessage { id } events { nodes { id } } } }`,
	"a quiet webhook":              `webhooks { deliveries { nodes { id } } }`,
	"a rare failure":               `webhooks { deliveries(status: FAILED) { nodes { id } } }`,
}

// Queue fills project 1 of an empty database with conversations that each have a question. All wait for a worker, the older
// half for too long. The exceptions are the first, which the team has, and the second, which is answered. The last has the bot "rare".
func Queue(t testing.TB, db *sql.DB, conversations int) {
	t.Helper()
	Exec(t, db, strings.ReplaceAll(`WITH RECURSIVE n(i) AS (SELECT CAST(1 AS bigint) UNION ALL SELECT i + 1 FROM n WHERE i < $count),
			w AS (SELECT i, CASE WHEN i > $count / 2 THEN 9000000000000000 + i WHEN i <> 2 THEN i END AS since FROM n)
		INSERT INTO conversations (uuid, project_id, title, untitled, status, channel, created_at, updated_at, bot_id, handler, waiting_since, queued_at)
		SELECT 'u-' || i, 1, '', false, 'ACTIVE', 'web', i, i, CASE WHEN i = $count THEN 'rare' ELSE 'common' END,
			CASE WHEN i = 1 THEN 'TEAM' ELSE 'ASSISTANT' END, since, CASE WHEN i > 2 THEN since END FROM w ORDER BY i;
		INSERT INTO messages (conversation_id, sequence, role, content, created_at) SELECT id, 1, 'USER', 'Hello?', 1 FROM conversations`,
		"$count", strconv.Itoa(conversations)))
	if Postgres() != "" {
		Exec(t, db, "ANALYZE conversations, messages")
	}
}
