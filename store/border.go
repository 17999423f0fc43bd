package store

import (
	"cmp"
	"context"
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

// conversationsOf returns the conversation that each row names, or nil if it is gone or out of the caller's reach.
func conversationsOf[T any](ctx context.Context, s session, caller model.Caller, rows []*T, project, conversation func(*T) int64) ([]*model.Conversation, error) {
	found, err := byID(ctx, s.query(), each(rows, conversation), conversationID)
	for i, c := range found {
		if c != nil && (c.ProjectID != project(rows[i]) || caller.MaySee(c) != nil) {
			found[i] = nil
		}
	}
	return found, err
}

// messagesOf returns the message that each row names, as the caller sees it, or nil.
func messagesOf[T any](
	ctx context.Context, s session, caller model.Caller, rows []*T, project, conversation func(*T) int64, message func(*T) *int64,
) ([]*model.Message, error) {
	q := s.query()
	q.Where("? IS NOT NULL AND ? IS NOT NULL", reachOf(caller, rows, project).conversation(q, "conversation_id"), sequenceColumn(caller)+" + 0")
	ids := each(rows, func(row *T) int64 { return *cmp.Or(message(row), new(int64)) })
	found, err := byID(ctx, q, ids, func(m *model.Message) int64 { return m.ID })
	for i, m := range found {
		if m != nil && m.ConversationID != conversation(rows[i]) {
			found[i] = nil
		}
	}
	return each(found, caller.View), err
}
