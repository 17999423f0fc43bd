package store

import (
	"context"
	"errors"

	"parley/model"
)

// StartReply gives the caller a conversation to answer, and no other caller the same one. For owners and keys. It may
// return the errors of model.StartReplyInput.Fits, or an IdempotencyConflictError.
func (s *Store) StartReply(ctx context.Context, caller model.Caller, in model.StartReplyInput) (*model.Reply, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	reply, err := s.startReply(ctx, caller, in)
	if in.ConversationID != nil || !errors.Is(err, model.ErrNothingToAnswer) {
		return reply, err
	}
	// A reply whose lease has run out holds a conversation that this worker could take.
	q := s.read().query().where("live AND project_id = ? AND expires_at <= ? AND status = ?", in.ProjectID, s.now(), model.ReplyStreaming)
	lapsed, err := first[model.Reply](ctx, q)
	if err == nil && lapsed == nil {
		err = model.ErrNothingToAnswer
	} else if err == nil {
		err = s.expire(ctx, model.ReplyRef{ProjectID: lapsed.ProjectID, ReplyID: lapsed.ID})
	}
	if err != nil {
		return nil, err
	}
	return s.startReply(ctx, caller, in)
}

func (s *Store) startReply(ctx context.Context, caller model.Caller, in model.StartReplyInput) (reply *model.Reply, err error) {
	key, err := newIdempotencyKey(caller, in.ProjectID, in.IdempotencyKey, in.Fingerprint)
	if err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		var c *model.Conversation
		if in.ConversationID != nil {
			c, err = tx.lockConversation(ctx, caller, model.Operate, in.ProjectID, *in.ConversationID)
		} else {
			err = tx.allows(ctx, caller, model.Operate, in.ProjectID)
		}
		if err != nil {
			return err
		}
		if used, err := key.find(ctx, tx, model.Retry{}); err != nil {
			return err
		} else if used {
			// Locked for the same reason as in StartConversation.
			reply, err = one[model.Reply](ctx, tx.query().where("id = ? AND project_id = ?", key.ReplyID, in.ProjectID).locked(), errLostRace)
			return err
		}
		if c == nil {
			if c, err = tx.longestWaiting(ctx, in); err != nil {
				return err
			}
		}
		if reply, err = tx.open(ctx, caller, c, in); err != nil {
			return err
		}
		return key.claim(ctx, tx, c.ID, nil, &reply.ID)
	})
	return reply, err
}

// longestWaiting locks the conversation that has waited longest, of those that no other transaction holds. A wait
// that is too old counts again once it has a new question, but comes after all others.
func (s session) longestWaiting(ctx context.Context, in model.StartReplyInput) (*model.Conversation, error) {
	queued := "conversations_queued"
	if in.BotID != nil {
		queued += "_by_bot"
	}
	for _, queue := range []struct{ index, condition, since string }{
		{queued, "queued_at IS NOT NULL", "waiting_since"}, {"conversations_queued_again", "queued_at > waiting_since", "queued_at"},
	} {
		q := s.query().unlessLocked().where("project_id = ? AND "+queue.condition+" AND "+queue.since+" >= ?", in.ProjectID, in.Cutoff(s.store.now()))
		if q.ModelTableExpr("conversations AS ?TableAlias" + s.store.indexHint(queue.index)).OrderExpr(queue.since + ", id"); in.BotID != nil {
			q.where("bot_id = ?", in.BotID)
		}
		if c, err := first[model.Conversation](ctx, q); c != nil || err != nil {
			return c, err
		}
	}
	return nil, model.ErrNothingToAnswer
}

// open starts a reply in a conversation that is locked.
func (s session) open(ctx context.Context, caller model.Caller, c *model.Conversation, in model.StartReplyInput) (*model.Reply, error) {
	earlier, err := s.openReply(ctx, c)
	if err != nil {
		return nil, err
	}
	if err := in.Fits(c, earlier); err != nil {
		return nil, err
	}
	var question *model.Message
	if !in.IsUnprompted() {
		q := s.questions(c)
		q.OrderExpr("sequence DESC").Limit(1)
		if question, err = one[model.Message](ctx, q, model.ErrNothingToAnswer); err != nil {
			return nil, err
		}
	}
	r := in.Reply(c, question, caller, s.store.now())
	err = s.insert(ctx, &r.ID, "replies",
		"project_id, conversation_id, status, question_id, answers, author_kind, author_subject, author_name, started_at, lease_seconds, expires_at, live",
		[]any{r.ProjectID, c.ID, r.Status, r.QuestionID, r.Answers, r.Author.Kind, r.Author.Subject, r.Author.Name, r.StartedAt, r.LeaseSeconds, r.ExpiresAt, r.Live})
	if err != nil {
		return nil, err
	}
	c.Open(r)
	s.tx.replied = append(s.tx.replied, c.ID)
	return r, s.saveTurn(ctx, c)
}
