package store

import (
	"cmp"
	"context"
	"database/sql"

	"parley/model"
)

// UpdateConversation changes a title, metadata, private keys or what the team sorts by, of a closed conversation too.
// For the team, and for a visitor's title if the project allows that.
func (s *Store) UpdateConversation(ctx context.Context, caller model.Caller, in model.UpdateConversationInput) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if c, err = tx.lockToEdit(ctx, caller, model.Operate, in.ConversationRef); err != nil {
			return err
		}
		before := *c
		c.Update(in)
		if err := cmp.Or(caller.MayUpdate(in), c.Sort(in.Sorting, s.now())); err != nil {
			return err
		}
		update := model.NewUpdateEvent(&before, c, caller.Actor(), s.now())
		if update.Changes == "" {
			return nil
		}
		if err := tx.spend(ctx, caller, oneChange); err != nil {
			return err
		}
		if err := tx.saveEdits(ctx, &before, c); err != nil {
			return err
		}
		return tx.record(ctx, totals{}, update)
	})
	return c, err
}

// lockToEdit is lockConversation for a change that a project can also allow its visitors.
func (s session) lockToEdit(ctx context.Context, caller model.Caller, need model.Permission, in model.ConversationRef) (*model.Conversation, error) {
	if caller.IsVisitor() {
		project, err := s.project(ctx, caller, model.Converse, in.ProjectID)
		if err != nil {
			return nil, err
		}
		need = caller.NeedToEdit(project, need)
	}
	return s.lockConversation(ctx, caller, need, in.ProjectID, in.ConversationID)
}

// saveEdits stores what can change in a locked conversation apart from its messages, its status and its turn.
func (s session) saveEdits(ctx context.Context, before, c *model.Conversation) error {
	_, err := s.exec(ctx, `UPDATE conversations SET (title, untitled, metadata, private_keys, snoozed_until, reopened_at, `+teamColumns+`) =
		($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) WHERE id = $1`,
		append([]any{c.ID, c.Title, c.Untitled, c.Metadata, c.PrivateKeys, c.SnoozedUntil, c.ReopenedAt}, teamRow(c)...)...)
	if err != nil || (c.Title == before.Title && c.Untitled == before.Untitled) {
		return err
	}
	return s.replaceTitleWords(ctx, c)
}

const teamColumns = `assignee, priority, labels, rating_score, rating_comment`

func teamRow(c *model.Conversation) []any {
	row := []any{sql.NullString{String: c.Assignee, Valid: c.Assignee != ""}, sql.NullString{String: string(c.Priority), Valid: c.Priority != ""}, c.Labels}
	if c.Rating != nil {
		return append(row, c.Rating.Score, c.Rating.Comment)
	}
	return append(row, nil, nil)
}

// ReopenConversation makes a closed conversation active, or returns a ConversationActiveError. For
// owners and keys.
func (s *Store) ReopenConversation(ctx context.Context, caller model.Caller, in model.ConversationRef) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Operate, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		if err := c.Reopen(s.now()); err != nil {
			return err
		}
		_, err := tx.exec(ctx, `
			UPDATE conversations SET status = $2, reopened_at = $3, closure_reason = NULL, closure_at = NULL,
				closure_by_kind = NULL, closure_by_subject = NULL, closure_metadata = NULL
			WHERE id = $1`, c.ID, c.Status, c.ReopenedAt)
		if err != nil {
			return err
		}
		return tx.record(ctx, totals{active: +1, closed: -1}, model.NewEvent(model.ConversationReopened, c, caller.Actor(), *c.ReopenedAt))
	})
	return c, err
}
