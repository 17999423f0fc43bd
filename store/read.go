package store

import (
	"context"

	"github.com/uptrace/bun"

	"parley/model"
)

// MarkRead moves the caller's read mark forward to a message. That is no event.
func (s *Store) MarkRead(ctx context.Context, caller model.Caller, in model.MessageRef) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) (err error) {
		var m *model.Message
		if c, m, err = tx.lockMessage(ctx, caller, model.Converse, in); err != nil {
			return err
		}
		return tx.later(ctx, `INSERT INTO read_marks (conversation_id, reader, project_id, sequence) VALUES ($1, $2, $3, $4)
			ON CONFLICT (conversation_id, reader) DO UPDATE SET sequence = excluded.sequence WHERE read_marks.sequence < excluded.sequence`,
			c.ID, caller.Reader(), c.ProjectID, caller.View(m).Sequence)
	})
	return c, err
}

// UnreadCounts returns how many messages of others stand after the caller's read mark in each conversation.
func (s *Store) UnreadCounts(ctx context.Context, caller model.Caller, conversations []*model.Conversation) ([]int, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	within, sequence := reachOf(caller, conversations, conversationProjectID), sequenceColumn(caller)
	return numbersAnywhere(ctx, s, each(conversations, conversationID), func(q query, parent bun.Safe) {
		mark, newest := q.sub(), q.sub()
		mark.Column("sequence").Table("read_marks").Where("conversation_id = ? AND reader = ?", parent, q.arg(caller.Reader())).
			Where("project_id + 0 = (SELECT project_id FROM conversations WHERE id = ?)", parent)
		newest.Column("role", "author_kind", "author_subject", "retracted_at").Table("messages").Where("conversation_id = ?", within.conversation(q, parent)).
			Where("? > coalesce((?), 0)", sequence, mark.SelectQuery).OrderExpr("? DESC", sequence).Limit(model.UnreadWindow)
		q.ColumnExpr("count(*)").TableExpr("(?) AS newest", newest.SelectQuery).Where("retracted_at IS NULL")
		if caller.IsVisitor() { // whose backend may have sent its messages
			q.where("role <> ?", model.RoleUser)
		} else {
			q.where("role = ? OR coalesce(author_kind || ' ' || author_subject, '') <> ?", model.RoleUser, caller.Reader())
		}
	})
}

// withReadMarks fills in the marks of conversations of one project.
func (s session) withReadMarks(ctx context.Context, projectID int64, conversations []*model.Conversation) error {
	var marks []struct {
		ConversationID int64
		Reader         string
		Sequence       int
	}
	q := s.query().where("project_id + 0 = ?", projectID)
	err := q.Column("conversation_id", "reader", "sequence").Table("read_marks").Where("conversation_id IN ?", q.ids(each(conversations, conversationID))).Scan(ctx, &marks)
	found := map[int64]*model.ReadMarks{}
	for _, mark := range marks {
		if found[mark.ConversationID] == nil {
			found[mark.ConversationID] = &model.ReadMarks{}
		}
		(*found[mark.ConversationID])[mark.Reader] = mark.Sequence
	}
	for _, c := range conversations {
		c.ReadMarks = found[c.ID]
	}
	return err
}

func (s session) insertReadMarks(ctx context.Context, conversations []*model.Conversation) error {
	var rows [][]any
	for _, c := range conversations {
		if c.ReadMarks != nil {
			for reader, sequence := range *c.ReadMarks {
				rows = append(rows, []any{c.ID, reader, c.ProjectID, sequence})
			}
		}
	}
	return s.insertAll(ctx, "read_marks", "conversation_id, reader, project_id, sequence", rows)
}
