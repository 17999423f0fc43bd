package store

import (
	"slices"

	"github.com/uptrace/bun"

	"parley/model"
)

// A conversation's id alone does not say whose it is: once the conversation is erased, an import may give
// its id to one of another contact, project or tenant. And a conversation is gone before its rows are.
// So each step from one row to another checks the project, with what is here.
//
// The conditions are subqueries for one value, and add 0 to an indexed column, so that every planner looks
// the conversation up by its id.

// unerased is a condition on events and deliveries: their conversation is still there, in their project.
const unerased = `project_id + 0 = (SELECT c.project_id FROM conversations AS c WHERE c.id = conversation_id)`

// deletion is the one type of event that outlives its conversation. A partial index needs it spelled out.
const deletion = `'` + string(model.ConversationDeleted) + `'`

// reach is the conversations that a caller has come to by way of rows in these projects.
type reach struct {
	caller   model.Caller
	projects []int64
}

func reachOf[T any](caller model.Caller, rows []*T, projectOf func(*T) int64) reach {
	return reach{caller, slices.Compact(each(rows, projectOf))}
}

// conversation is the id, if that conversation is within reach now, and otherwise NULL.
func (r reach) conversation(q query, id bun.Safe) bun.Safe {
	within := q.sub()
	within.ColumnExpr("c.id").TableExpr("conversations AS c").Where("c.id = ?", id)
	if len(r.projects) == 1 {
		within.where("c.project_id + 0 = ?", r.projects[0])
	} else {
		within.Where("c.project_id + 0 IN ?", q.ids(r.projects))
	}
	if r.caller.IsVisitor() {
		within.where("c.contact_id || '' = ?", r.caller.Subject)
	}
	return bun.Safe("(" + within.String() + ")")
}
