package store

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// A list by handler or by waiting is put together from lanes. Each lane has an index in the list's order, so no list
// walks past conversations that it does not want, whichever are rare. The values are spelled out for the planners' sake.

// waits is 1 if a conversation waits, and otherwise 0. The indexes have this very expression.
const waits = `(CASE WHEN waiting_since IS NULL THEN 0 ELSE 1 END)`

// lane is the conversations of one status and, if they are active, of one handler that all wait or all do not.
type lane struct {
	status  model.ConversationStatus
	handler model.Handler
	waits   int
}

var lanes = []lane{
	{model.StatusClosed, model.HandlerAssistant, 0},
	{model.StatusActive, model.HandlerAssistant, 0}, {model.StatusActive, model.HandlerAssistant, 1},
	{model.StatusActive, model.HandlerTeam, 0}, {model.StatusActive, model.HandlerTeam, 1},
}

func (l conversationList) lanes() []lane {
	return slices.DeleteFunc(slices.Clone(lanes), func(n lane) bool {
		return cmp.Or(l.Status, n.status) != n.status || cmp.Or(l.Handler, n.handler) != n.handler || (l.OnlyWaiting && n.waits == 0) || (l.OnlyNotWaiting && n.waits == 1)
	})
}

// inLanes reports whether the list is read by lanes. With a contact, a search or a bot it is read by that one's index.
func (l conversationList) inLanes() bool {
	return l.ByTurn() && !l.ofOneContact() && l.Search == "" && l.BotID == ""
}

// matchTurn narrows a list that is not read by lanes.
func (l conversationList) matchTurn(q query) {
	if l.Handler != "" {
		q.where("handler || '' = ?", l.Handler)
	}
	if l.OnlyWaiting || l.OnlyNotWaiting {
		q.where("(waiting_since IS NOT NULL) = ?", l.OnlyWaiting)
	}
}

// eachLane returns a SELECT for each of the list's lanes, which finish completes.
func (l conversationList) eachLane(q query, project bun.Safe, finish func(query)) []string {
	return each(l.lanes(), func(n lane) string {
		rows, index := q.sub(), "conversations_by_turn_"
		if n.status == model.StatusClosed {
			index = "conversations_by_status_"
			rows.indexed("status", q.arg(n.status))
		} else {
			rows.Where("status = 'ACTIVE' AND handler = '" + string(n.handler) + "' AND " + waits + " = " + strconv.Itoa(n.waits))
		}
		rows.TableExpr("conversations"+q.store.indexHint(index+l.sortColumn())).Where("project_id = ?", project)
		l.matchTimes(rows)
		finish(rows)
		return "(" + rows.String() + ")"
	})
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
