package harness

import (
	"database/sql"
	"strconv"
	"strings"
	"testing"
)

// Fill adds conversations to an empty project straight through SQL, one a second. Every third is
// closed, and each contact has ten. The newest 100, and the 100 before the middle, get ten messages each.
func Fill(t testing.TB, db *sql.DB, project string, conversations int) {
	t.Helper()
	script := strings.NewReplacer("$project", project, "$count", strconv.Itoa(conversations)).Replace(`
		WITH RECURSIVE n(i) AS (SELECT CAST(1 AS bigint) UNION ALL SELECT i + 1 FROM n WHERE i < $count)
		INSERT INTO conversations (uuid, project_id, title, untitled, status, contact_id, bot_id, channel,
			closure_at, closure_by_kind, created_at, updated_at)
		SELECT substr('' || (100000000 + $project), 2) || '-0000-4000-8000-' || substr('' || (1000000000000 + i), 2),
			$project, 'A question about order ' || i, false, CASE WHEN i % 3 = 0 THEN 'CLOSED' ELSE 'ACTIVE' END,
			'u-' || (i / 10), 'b-1', 'web',
			CASE WHEN i % 3 = 0 THEN (1700000000 + i) * 1000000 END, CASE WHEN i % 3 = 0 THEN 'SYSTEM' END,
			(1700000000 + i) * 1000000, (1700000000 + i) * 1000000
		FROM n;

		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10)
		INSERT INTO messages (conversation_id, sequence, public_sequence, role, content, created_at)
		SELECT c.id, i, i, 'USER', 'Could you tell me when my order will arrive? This is message ' || i, c.created_at
		FROM conversations AS c, n
		WHERE c.project_id = $project AND (c.created_at > (1700000000 + CAST($count AS bigint) - 100) * 1000000
			OR c.created_at BETWEEN (1700000000 + CAST($count AS bigint) / 2 - 99) * 1000000 AND (1700000000 + CAST($count AS bigint) / 2) * 1000000)
		ORDER BY c.id, i;

		UPDATE projects SET closed_count = $count / 3, active_count = $count - $count / 3 WHERE id = $project`)
	if _, err := db.ExecContext(t.Context(), script); err != nil {
		t.Fatal(err)
	}
}

// Unindexed puts every conversation into the search backlog, as is right for those that Fill has made.
func Unindexed(t testing.TB, db *sql.DB) {
	t.Helper()
	Exec(t, db, `INSERT INTO search_backlog (conversation_id, project_id, sequence)
		SELECT id, project_id, coalesce((SELECT max(sequence) FROM messages WHERE conversation_id = conversations.id), 0) FROM conversations`)
}

// Retrying gives each of a project's conversations a delivery to a webhook, whose next attempt is far off.
func Retrying(t testing.TB, db *sql.DB, project, webhook string) {
	t.Helper()
	Exec(t, db, `INSERT INTO deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, next_attempt_at, created_at)
		SELECT uuid, `+webhook+`, project_id, id, id, 'CONVERSATION_STARTED', '{}', 'PENDING', 9000000000000000, 1 FROM conversations WHERE project_id = `+project)
}
