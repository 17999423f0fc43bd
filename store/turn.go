package store

import (
	"cmp"
	"context"
	"slices"

	"parley/model"
)

// HandOver gives a conversation to the team, which stops its open reply, or back to the assistant. A visitor may only do the
// first. It may return a ConversationClosedError.
func (s *Store) HandOver(ctx context.Context, caller model.Caller, in model.HandOverInput) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		if err := cmp.Or(caller.MayHandTo(in.To), c.RequireActive()); err != nil || (in.To == model.HandlerAssistant && c.Handler == in.To) {
			return err
		}
		before := *c
		events, err := tx.interrupt(ctx, c)
		if err != nil {
			return err
		}
		if in.To == model.HandlerTeam {
			c.HandToTeam(s.now())
		} else if open, err := tx.firstUnanswered(ctx, c, 0); err != nil {
			return err
		} else {
			c.HandBack(open, s.now())
		}
		update := model.NewUpdateEvent(&before, c, caller.Actor(), s.now())
		if err := tx.saveTurn(ctx, c); err != nil || update.Changes == "" {
			return err
		}
		return tx.record(ctx, totals{}, append(events, update)...)
	})
	return c, err
}

// RetractMessages marks a message and all after it. If that message is retracted already it changes nothing, so that a retry
// spares the new answer. It may return a ConversationClosedError.
func (s *Store) RetractMessages(ctx context.Context, caller model.Caller, in model.RetractMessagesInput) (c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		q := tx.outline().where("id = ? AND conversation_id + 0 = ?", in.FromMessageID, c.ID)
		q.Where("? + 0 IS NOT NULL", sequenceColumn(caller))
		from, err := one[model.Message](ctx, q, model.ErrNoSuchMessage)
		if err != nil {
			return err
		}
		if err := c.RequireActive(); err != nil || from.RetractedAt != nil {
			return err
		}
		q = tx.standing(c).where("sequence >= ?", from.Sequence)
		if q.OrderExpr("sequence").Limit(model.MaxRetracted + 1); caller.IsVisitor() {
			q.where("role <> ?", model.RoleSystem)
		}
		messages, err := all[model.Message](ctx, q)
		if err = cmp.Or(err, caller.MayRetract(c, messages)); err != nil {
			return err
		}
		if err := tx.spend(ctx, caller, oneChange); err != nil {
			return err
		}
		return tx.retract(ctx, caller, c, messages)
	})
	return c, err
}

// retract marks messages, oldest first, of a conversation that is locked.
func (s session) retract(ctx context.Context, caller model.Caller, c *model.Conversation, messages []*model.Message) error {
	before, now, from := *c, s.store.now(), messages[0].Sequence
	_, err := s.exec(ctx, `UPDATE messages SET retracted_at = $2 WHERE conversation_id = $1 AND sequence >= $3 AND retracted_at IS NULL AND (role <> $4 OR NOT $5)`,
		c.ID, now, from, model.RoleSystem, caller.IsVisitor())
	if err != nil {
		return err
	}
	if r, err := s.openReply(ctx, c); err != nil {
		return err
	} else if r != nil && r.Answers >= from {
		if err := s.end(ctx, r, model.ReplyStopped, false); err != nil {
			return err
		}
		c.ReplyID = nil
	}
	if anew := slices.ContainsFunc(messages, (*model.Message).IsAnswer); anew || c.WaitingSince != nil {
		settled := 0
		if c.WaitingFrom <= from {
			settled = c.WaitingFrom - 1
		}
		open, err := s.firstUnanswered(ctx, c, settled)
		if err != nil {
			return err
		}
		c.Retracted(open, anew, now)
	}
	update := model.NewUpdateEvent(&before, c, caller.Actor(), now)
	update.Note("messages", slices.ContainsFunc(messages, func(m *model.Message) bool { return m.Role.Public() }))
	if err := s.saveTurn(ctx, c); err != nil {
		return err
	}
	return s.record(ctx, totals{}, update)
}

// outline selects messages without their text.
func (s session) outline() query {
	q := s.query()
	q.Column("id", "sequence", "role", "answers", "retracted_at", "created_at")
	return q
}

// standing selects the outlines of a conversation's messages that are not retracted.
func (s session) standing(c *model.Conversation) query {
	return s.outline().where("conversation_id = ? AND retracted_at IS NULL", c.ID)
}

func (s session) questions(c *model.Conversation) query {
	return s.standing(c).where("role = ?", model.RoleUser)
}

// firstQuestion returns the first question after a sequence, or nil.
func (s session) firstQuestion(ctx context.Context, c *model.Conversation, after int) (*model.Message, error) {
	q := s.questions(c).where("sequence > ?", after)
	q.OrderExpr("sequence")
	return first[model.Message](ctx, q)
}

// firstUnanswered returns the first question after a sequence that no message answers, or nil.
func (s session) firstUnanswered(ctx context.Context, c *model.Conversation, after int) (*model.Message, error) {
	q := s.standing(c).where("role IN (?, ?) AND coalesce(answers, sequence) > 0 AND sequence > ?", model.RoleAssistant, model.RoleAgent, after)
	q.OrderExpr("sequence DESC")
	answer, err := first[model.Message](ctx, q)
	if err != nil {
		return nil, err
	}
	if answer != nil {
		after = max(after, *cmp.Or(answer.Answers, &answer.Sequence))
	}
	return s.firstQuestion(ctx, c, after)
}
