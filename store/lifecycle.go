package store

import (
	"context"

	"parley/model"
)

// UpdateConversation changes a title, metadata or private keys, of a closed conversation too. For owners and keys.
func (s *Store) UpdateConversation(ctx context.Context, caller model.Caller, in model.UpdateConversationInput) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Operate, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		before := *c
		if !c.Update(in) {
			return nil
		}
		_, err := tx.exec(ctx, `UPDATE conversations SET title = $2, untitled = $3, metadata = $4, private_keys = $5 WHERE id = $1`,
			c.ID, c.Title, c.Untitled, c.Metadata, c.PrivateKeys)
		if err != nil {
			return err
		}
		if in.Title != nil {
			if err := tx.replaceTitleWords(ctx, c); err != nil {
				return err
			}
		}
		return tx.record(ctx, totals{}, model.NewUpdateEvent(&before, c, caller.Actor(), s.now()))
	})
	return c, err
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
