package bench

import (
	"fmt"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// inboxViews are the arguments of each of the inbox's lists.
var inboxViews = map[string]string{
	"needs":      `status: ACTIVE, filter: {handler: TEAM, waiting: true, snoozed: false}`,
	"mine":       `status: ACTIVE, filter: {assignee: "agent-1", snoozed: false}`,
	"unassigned": `status: ACTIVE, filter: {unassigned: true, snoozed: false}`,
	"snoozed":    `status: ACTIVE, filter: {snoozed: true}`,
	"active":     `status: ACTIVE, filter: {snoozed: false}`,
	"closed":     `status: CLOSED`,
	"label":      `status: ACTIVE, filter: {label: "label-1"}`,
}

// sortedProject has this many conversations, of which the oldest are active and sorted by a team of five.
func sortedProject(b *testing.B, owner Client, database string, size, active int) string {
	project, db := owner.NewProject(), SQL(b, database)
	Fill(b, db, project, size)
	first := Count(b, db, `SELECT min(id) FROM conversations WHERE project_id = `+project)
	Exec(b, db, fmt.Sprintf(`DELETE FROM messages;
		UPDATE conversations SET status = 'CLOSED', closure_at = updated_at, closure_by_kind = 'SYSTEM' WHERE project_id = %s AND id >= %d AND status = 'ACTIVE';
		UPDATE conversations SET status = 'ACTIVE', closure_at = NULL, closure_by_kind = NULL WHERE project_id = %[1]s AND id < %[2]d;
		UPDATE projects SET active_count = %d, closed_count = %d WHERE id = %[1]s`, project, first+active, active, size-active))
	for i := range active {
		c, sorting := Ref{Project: project, ID: fmt.Sprint(first + i)}, Vars{"addLabels": []string{fmt.Sprint("label-", i%7)}}
		if i%3 == 0 {
			owner.Mutate("handOver", c.Input(Vars{"to": "TEAM"}), "conversation { id }").At("conversation")
		}
		if i%2 == 0 {
			sorting["assignee"] = fmt.Sprint("agent-", i%5)
		}
		if i%11 == 0 {
			sorting["snoozedUntil"] = "2100-01-01T00:00:00Z"
		}
		owner.Mutate("updateConversation", c.Input(sorting), "conversation { id }").At("conversation")
	}
	if Postgres() != "" {
		Exec(b, db, "VACUUM ANALYZE") // as closing so many at once leaves dead entries in the indexes
	}
	return project
}

// BenchmarkViews compares each view's first page with its total, and all the views' counts, in a small and a large project.
func BenchmarkViews(b *testing.B) {
	parley, database := Build(b.TempDir()), Database(b)
	owner := parley.Owner(serveQuietly(b, parley, database, NoLimit), "--database="+database)
	projects := []string{sortedProject(b, owner, database, 1000, 500), sortedProject(b, owner, database, 1_000_000, 10_000)}
	selections := map[string]string{"counts": "labels { name activeCount }"}
	for name, arguments := range inboxViews {
		selections[name] = `conversations(orderBy: RECENTLY_UPDATED, ` + arguments + `) { totalElements nodes { id title labels assignee unreadCount lastMessage { preview } } }`
		selections["counts"] += " " + name + `: conversations(size: 1, ` + arguments + `) { totalElements }`
	}
	for name, selection := range selections {
		var times [2][]float64
		for i := range 400 {
			sent := time.Now()
			if answer := owner.InProject(projects[i%2], selection); name != "counts" {
				answer.At("conversations.nodes.19")
			}
			times[i%2] = append(times[i%2], time.Since(sent).Seconds()*1000)
		}
		b.ReportMetric(median(times[0]), name+"-thousand-ms")
		b.ReportMetric(median(times[1]), name+"-million-ms")
	}
}
