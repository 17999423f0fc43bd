package store

import (
	"context"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// tallied reports whether the list's total can be read from tallies.
func (l conversationList) tallied() bool {
	needsPerson := l.Handler == model.HandlerTeam && l.OnlyWaiting
	return l.Status == model.StatusActive && (needsPerson || !l.ByTurn()) && l.Priority == "" && l.Search == "" && l.BotID == "" && !l.ofOneContact() &&
		l.CreatedFrom == model.Earliest && l.CreatedBefore == model.Latest
}

func (l conversationList) countTallies(q query, project bun.Safe) {
	tests := []string{"1 = 1"}
	for _, test := range []struct {
		asked     bool
		condition string
	}{{l.OnlyWaiting, "needs_person"}, {l.OnlySnoozed, "snoozed"}, {l.OnlyAwake, "NOT snoozed"}, {l.OnlyAssigned, "assignee <> ''"}, {l.OnlyUnassigned, "assignee = ''"}} {
		if test.asked {
			tests = append(tests, test.condition)
		}
	}
	if l.Assignee != "" {
		tests = append(tests, "assignee = "+string(q.arg(l.Assignee)))
	}
	matches := strings.Join(tests, " AND ")
	q.Table("tallies").Where("project_id = ? AND label = ?", project, q.arg(l.Label))
	if l.Label != "" || l.Assignee != "" || l.OnlyWaiting || l.OnlySnoozed || l.OnlyAssigned {
		q.ColumnExpr("CAST(sum(amount) AS bigint)").Where(matches)
	} else { // the list has the conversations that are in no tally
		q.ColumnExpr("(SELECT active_count FROM projects WHERE id = ?) - CAST(coalesce(sum(amount), 0) AS bigint)", project).Where("NOT (" + matches + ")")
	}
}

// namesInUse is the most labels, or assignees, that a project lists.
const namesInUse = 200

// LabelsInUse returns the labels of each project's active conversations, the most used first. For the team.
func (s *Store) LabelsInUse(ctx context.Context, caller model.Caller, projects []*model.Project) ([][]*model.NameCount, error) {
	return s.namesInUse(ctx, caller, projects, "label", "label > ''")
}

// AssigneesInUse is LabelsInUse for assignees.
func (s *Store) AssigneesInUse(ctx context.Context, caller model.Caller, projects []*model.Project) ([][]*model.NameCount, error) {
	return s.namesInUse(ctx, caller, projects, "assignee", "label = '' AND assignee > ''")
}

func (s *Store) namesInUse(ctx context.Context, caller model.Caller, projects []*model.Project, column, condition string) ([][]*model.NameCount, error) {
	if err := mayAll(caller, model.Operate, projects); err != nil {
		return nil, err
	}
	var rows []struct {
		ProjectID int64
		model.NameCount
	}
	q := s.read().query()
	sums := q.sub()
	sums.ColumnExpr("project_id, ?0 AS name, CAST(sum(amount) AS bigint) AS active_count, "+
		"row_number() OVER (PARTITION BY project_id ORDER BY sum(amount) DESC, ?0?1) AS place", bun.Safe(column), bun.Safe(s.bytewise)).
		Table("tallies").Where("project_id IN ?", q.ids(each(projects, projectID))).Where(condition).GroupExpr("project_id, " + column)
	err := q.Column("project_id", "name", "active_count").TableExpr("(?) AS sums", sums.SelectQuery).Where("place <= ?", namesInUse).OrderExpr("place").Scan(ctx, &rows)
	found := map[int64][]*model.NameCount{}
	for _, row := range rows {
		found[row.ProjectID] = append(found[row.ProjectID], &row.NameCount)
	}
	return each(projects, func(p *model.Project) []*model.NameCount { return found[p.ID] }), err
}
