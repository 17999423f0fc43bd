package store

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// A list by turn, or by what the team sorts by, is put together from lanes. Each lane has an index in the list's order,
// so no list walks past conversations that it does not want, whichever are rare.

// An active conversation's lane is the sum of these. The indexes have laneOf's very expression, and lanes are spelled
// out for the planners' sake.
const (
	laneTeam, laneWaits, laneAssigned, laneSnoozed = 8, 4, 2, 1

	laneOf = `(CASE WHEN handler = 'TEAM' THEN 8 ELSE 0 END + CASE WHEN waiting_since IS NULL THEN 0 ELSE 4 END +
		CASE WHEN assignee IS NULL THEN 0 ELSE 2 END + CASE WHEN snoozed_until IS NULL THEN 0 ELSE 1 END)`
)

// laneBits returns which bits of its lane the list asks about, and those of them that must be set.
func (l conversationList) laneBits() (asked, set int) {
	for bit, only := range map[int][2]bool{
		laneTeam: {l.Handler == model.HandlerTeam, l.Handler == model.HandlerAssistant}, laneWaits: {l.OnlyWaiting, l.OnlyNotWaiting},
		laneAssigned: {l.OnlyAssigned, l.OnlyUnassigned}, laneSnoozed: {l.OnlySnoozed, l.OnlyAwake},
	} {
		if only[0] {
			set |= bit
		}
		if only[0] || only[1] {
			asked |= bit
		}
	}
	return asked, set
}

// tags are the rows of conversation_tags that a conversation must have.
func (l conversationList) tags() []string {
	wanted := filing{Assignee: l.Assignee, Priority: l.Priority}
	if l.Label != "" {
		wanted.Labels = []string{l.Label}
	}
	return wanted.tags()
}

// inLanes reports whether the list is read by lanes. With a contact or a search it is read by that one's index, and so
// it is with a bot unless it has a tag.
func (l conversationList) inLanes() bool {
	if (!l.ByTurn() && l.TeamQuery == model.TeamQuery{}) || l.ofOneContact() || l.Search != "" {
		return false
	}
	return l.BotID == "" || len(l.tags()) > 0
}

// matchSorted narrows a table named "conversation" by all that lanes are for, in a way that leads no planner to an index.
func (l conversationList) matchSorted(q query) {
	if !l.ByTurn() && l.TeamQuery == (model.TeamQuery{}) {
		return
	}
	if asked, set := l.laneBits(); asked != 0 {
		q.Where("("+laneOf+" & ?) = ?", asked, set)
	}
	for _, tag := range l.tags() {
		q.where("(SELECT 1 FROM conversation_tags WHERE conversation_id = conversation.id AND tag = ? AND project_id + 0 = conversation.project_id) IS NOT NULL", tag)
	}
}

// eachLane returns a SELECT for each of the list's lanes, which finish completes.
func (l conversationList) eachLane(q query, project bun.Safe, finish func(query)) (selects []string) {
	add := func(rows query) {
		l.matchTimes(rows)
		finish(rows)
		selects = append(selects, "("+rows.String()+")")
	}
	for _, status := range []model.ConversationStatus{model.StatusActive, model.StatusClosed} {
		switch {
		case cmp.Or(l.Status, status) != status:
		case len(l.tags()) > 0:
			add(l.tagged(q, project, status))
		case status == model.StatusClosed:
			rows := q.sub()
			rows.TableExpr("conversations AS conversation"+q.store.indexHint("conversations_by_status_"+l.sortColumn())).Where("project_id = ?", project)
			rows.indexed("status", q.arg(status))
			l.matchSorted(rows)
			add(rows)
		default:
			asked, set := l.laneBits()
			for lane := range 2 * laneTeam {
				if lane&asked == set {
					rows := q.sub()
					rows.TableExpr("conversations"+q.store.indexHint("conversations_by_lane_"+l.sortColumn())).
						Where("project_id = ? AND status = 'ACTIVE' AND "+laneOf+" = "+strconv.Itoa(lane), project)
					add(rows)
				}
			}
		}
	}
	return selects
}

// tagged is the lane of the list's first tag in one status. Its other conditions are checked row by row.
func (l conversationList) tagged(q query, project bun.Safe, status model.ConversationStatus) query {
	rows, rest := q.sub(), q.sub()
	rows.TableExpr("(SELECT conversation_id AS id, project_id, tag, status, created_at, updated_at FROM conversation_tags"+
		q.store.indexHint("conversation_tags_by_"+l.sortColumn())+") AS tagged").Where("project_id = ?", project).
		Where("tag = ? AND status = ?", q.arg(l.tags()[0]), q.arg(status))
	if asked, _ := l.laneBits(); asked != 0 || len(l.tags()) > 1 || l.BotID != "" {
		rest.ColumnExpr("1").TableExpr("conversations AS conversation").Where("conversation.id = tagged.id")
		if l.matchSorted(rest); l.BotID != "" {
			rest.where("bot_id || '' = ?", l.BotID)
		}
		rows.Where("(?) IS NOT NULL", rest.SelectQuery)
	}
	return rows
}

// matchLanes narrows the list to as many of each lane as its page can need.
func (l conversationList) matchLanes(q query, project bun.Safe) {
	tops := l.eachLane(q, project, func(rows query) {
		l.matchCursor(rows)
		rows.Column("id").OrderExpr(l.sortColumn() + " DESC, id DESC").Limit(int64(l.Offset() + l.Size + 1))
	})
	selects := append(each(tops, func(top string) string { return "SELECT id FROM " + top + " AS lane" }), "SELECT 0")
	q.Where("project_id + 0 = ?", project).Where(q.store.among, bun.Safe("id"), bun.Safe(strings.Join(selects, " UNION ALL ")))
}

func (l conversationList) countLanes(q query, project bun.Safe) {
	counts := l.eachLane(q, project, func(rows query) { rows.ColumnExpr("count(*)") })
	q.ColumnExpr("?", bun.Safe(strings.Join(append(counts, "0"), " + ")))
}
