package store

import (
	"cmp"
	"context"

	"parley/model"
)

// CloseConversation stores the closing message, if any, and the closure. The conversation's lock
// lets one of any racing closes through; the others get a ConversationClosedError.
func (s *Store) CloseConversation(
	ctx context.Context, caller model.Caller, in model.CloseConversationInput,
) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	closing, err := s.split(ctx, *cmp.Or(in.ClosingMessage, new(string)))
	if err != nil {
		return nil, err
	}
	var closed error
	err = s.writeSmall(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		if in.ClosingMessage != nil {
			if err := caller.MaySpeakAs(model.RoleAgent); err != nil {
				return err
			}
		}
		// A retry takes this refusal for success. So the refusal commits too, and thereby waits for a synchronous standby.
		if closed = c.RequireActive(); c.Status != model.StatusActive {
			return nil
		}
		if err := tx.spend(ctx, caller, model.GuestUsage{Bytes: int64(len(in.Metadata))}); err != nil {
			return err
		}
		return tx.close(ctx, c, caller, in, closing)
	})
	return c, cmp.Or(err, closed)
}

// close closes a conversation that is locked and active.
func (s session) close(ctx context.Context, c *model.Conversation, caller model.Caller, in model.CloseConversationInput, closing words) error {
	events, err := s.interrupt(ctx, c)
	if err != nil {
		return err
	}
	now, by := s.store.now(), caller.Actor()
	if in.ClosingMessage != nil {
		message := c.Append(model.MessageInput{Role: model.RoleAgent, Content: *in.ClosingMessage}, now)
		message.Author = caller.AuthorIn(c)
		if err := s.insertMessage(ctx, c, message, closing); err != nil {
			return err
		}
		c.Hear(message)
		events = append(events, model.NewMessageEvent(c, message, by))
	}
	c.Close(in, by, now)
	err = s.later(ctx, `
		UPDATE conversations SET status = $2, updated_at = $3, closure_reason = $4, closure_at = $5,
			closure_by_kind = $6, closure_by_subject = $7, closure_metadata = $8, (`+turnColumns+`) = ($9, $10, $11, $12, $13, $14, $15, $16)
		WHERE id = $1`,
		append([]any{c.ID, c.Status, c.UpdatedAt, in.Reason, c.Closure.ClosedAt, by.Kind, by.Subject, in.Metadata}, turnRow(c)...)...)
	if err != nil {
		return err
	}
	closed := model.NewEvent(model.ConversationClosed, c, by, c.Closure.ClosedAt)
	closed.ClosingMessage = in.ClosingMessage
	return s.record(ctx, totals{active: -1, closed: +1}, append(events, closed)...)
}
