package store

import (
	"cmp"
	"context"

	"parley/model"
)

// RateConversation replaces the rating of a conversation, which may be closed. For its visitor, owners and keys.
func (s *Store) RateConversation(ctx context.Context, caller model.Caller, in model.RateConversationInput) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, caller.NeedToRate(), in.ProjectID, in.ConversationID); err != nil || !c.Rate(in.Rating) {
			return err
		}
		if err := tx.spend(ctx, caller, model.GuestUsage{Messages: 1, Bytes: int64(len(*cmp.Or(in.Comment, new(string))))}); err != nil {
			return err
		}
		if err := tx.saveEdits(ctx, c, c); err != nil {
			return err
		}
		update := model.NewUpdateEvent(c, c, caller.Actor(), s.now())
		update.Note("rating", true)
		return tx.record(ctx, totals{}, update)
	})
	return c, err
}

// RateMessage replaces the feedback on an answer, in a closed conversation too. For its visitor, owners and keys.
func (s *Store) RateMessage(ctx context.Context, caller model.Caller, in model.RateMessageInput) (m *model.Message, c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if c, m, err = tx.lockMessage(ctx, caller, caller.NeedToRate(), in.MessageRef); err != nil {
			return err
		}
		if changed, err := m.Rate(in.Feedback); !changed {
			return err
		}
		if err := tx.spend(ctx, caller, oneChange); err != nil {
			return err
		}
		if _, err := tx.exec(ctx, `UPDATE messages SET feedback = $2 WHERE id = $1`, m.ID, m.Feedback); err != nil {
			return err
		}
		return tx.record(ctx, totals{}, model.NewMessageUpdateEvent(c, c, m, "feedback", caller.Actor(), s.now()))
	})
	return caller.View(m), c, err
}
