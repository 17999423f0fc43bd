package store

import (
	"cmp"
	"context"
	"errors"

	"parley/model"
)

// A reply ends under the locks of its conversation and its own row, taken in that order. An append needs the second
// too, so the stored text is exactly that of the appends that were acknowledged.

// FinishReply stores a reply as a message. For owners and keys. If the reply is finished already it is returned
// as it is, and if it has ended otherwise the error is a ReplyEndedError.
func (s *Store) FinishReply(ctx context.Context, caller model.Caller, in model.FinishReplyInput) (*model.Reply, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	return s.changeReply(ctx, caller, in.ReplyRef, func(tx session, c *model.Conversation, r *model.Reply) error {
		if r.Status == model.ReplyFinished {
			return nil
		}
		if err := r.RequireOpen(); err != nil {
			return err
		}
		return tx.conclude(ctx, caller, c, r, model.ReplyFinished, model.MessageInput{Metadata: in.Metadata, PrivateKeys: in.PrivateKeys})
	})
}

// FailReply ends a reply with no message, so that its conversation waits again. For owners and keys. It may return
// a ReplyEndedError.
func (s *Store) FailReply(ctx context.Context, caller model.Caller, in model.ReplyRef) (*model.Reply, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	return s.changeReply(ctx, caller, in, func(tx session, c *model.Conversation, r *model.Reply) error {
		if err := r.RequireOpen(); err != nil {
			return err
		}
		return tx.fail(ctx, caller, c, r)
	})
}

// StopReply ends a conversation's open reply and stores its text so far, or returns a ReplyNotFoundError.
func (s *Store) StopReply(ctx context.Context, caller model.Caller, in model.ConversationRef) (reply *model.Reply, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		c, err := tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID)
		if err != nil {
			return err
		}
		if c.ReplyID == nil {
			return model.ErrNoOpenReply
		}
		if reply, err = tx.openReply(ctx, c); err != nil {
			return err
		}
		return tx.conclude(ctx, caller, c, reply, model.ReplyStopped, model.MessageInput{})
	})
	return reply, err
}

// changeReply checks access and runs change while it holds a reply, open or not, and its conversation.
func (s *Store) changeReply(
	ctx context.Context, caller model.Caller, in model.ReplyRef, change func(session, *model.Conversation, *model.Reply) error,
) (reply *model.Reply, err error) {
	err = s.writeSmall(ctx, func(tx session) error {
		if err := tx.allows(ctx, caller, model.Operate, in.ProjectID); err != nil {
			return err
		}
		q := tx.query().locked().where("id = (SELECT conversation_id FROM replies WHERE id = ? AND project_id = ?)", in.ReplyID, in.ProjectID)
		c, err := one[model.Conversation](ctx, q.where("project_id + 0 = ?", in.ProjectID), model.ErrReplyNotFound)
		if err != nil {
			return err
		}
		if reply, err = tx.lockReply(ctx, c, in.ReplyID); err != nil {
			return err
		}
		if err := tx.failIfLapsed(ctx, c, reply); err != nil {
			return err
		}
		return change(tx, c, reply)
	})
	return reply, err
}

func (s session) lockReply(ctx context.Context, c *model.Conversation, id int64) (*model.Reply, error) {
	return one[model.Reply](ctx, s.query().where("id = ? AND project_id = ?", id, c.ProjectID).locked(), model.ErrReplyNotFound)
}

// openReply holds the open reply of a conversation that is locked. It returns nil if there is none.
func (s session) openReply(ctx context.Context, c *model.Conversation) (r *model.Reply, err error) {
	if c.ReplyID != nil {
		r, err = s.lockReply(ctx, c, *c.ReplyID)
	}
	return r, err
}

// failIfLapsed ends a reply, which may be nil, if its lease has run out. The transaction then starts over.
func (s session) failIfLapsed(ctx context.Context, c *model.Conversation, r *model.Reply) error {
	if r == nil || !r.Lapsed(s.store.now()) {
		return nil
	}
	return cmp.Or(s.fail(ctx, model.System, c, r), errCommitFirst)
}

func (s session) fail(ctx context.Context, caller model.Caller, c *model.Conversation, r *model.Reply) error {
	before, now := *c, s.store.now()
	if err := s.end(ctx, r, model.ReplyFailed, false); err != nil {
		return err
	}
	c.Failed(now)
	return s.saveEnd(ctx, caller, &before, c, nil)
}

// conclude is the whole of a call that finishes or stops a reply.
func (s session) conclude(ctx context.Context, caller model.Caller, c *model.Conversation, r *model.Reply, status model.ReplyStatus, in model.MessageInput) error {
	before := *c
	events, err := s.answer(ctx, c, r, status, in)
	if err != nil {
		return err
	}
	return s.saveEnd(ctx, caller, &before, c, events)
}

// saveEnd stores a conversation whose reply has ended. If there is no message to tell of that, an update does, unless
// the reply made no difference to anyone who waits.
func (s session) saveEnd(ctx context.Context, caller model.Caller, before, c *model.Conversation, events []*model.Event) error {
	if len(events) == 0 && (before.WaitingSince != nil || c.WaitingSince != nil) {
		events = append(events, model.NewUpdateEvent(before, c, caller.Actor(), s.store.now()))
		events[0].Note("waitingSince", true)
	}
	if err := s.saveTurn(ctx, c); err != nil || len(events) == 0 {
		return err
	}
	return s.record(ctx, totals{}, events...)
}

// interrupt stops the open reply, if any, of a conversation that is locked. The caller saves the conversation, and
// records the events along with its own.
func (s session) interrupt(ctx context.Context, c *model.Conversation) ([]*model.Event, error) {
	r, err := s.openReply(ctx, c)
	if r == nil {
		return nil, err
	}
	return s.answer(ctx, c, r, model.ReplyStopped, model.MessageInput{})
}

// answer ends a reply whose text counts, and returns the event of its message if it has one. in gives the metadata.
func (s session) answer(ctx context.Context, c *model.Conversation, r *model.Reply, status model.ReplyStatus, in model.MessageInput) (events []*model.Event, err error) {
	if err := s.scan(ctx, &in.Content, `SELECT `+chunkText("0")+` FROM replies AS r WHERE id = $1 AND project_id = $2`, r.ID, r.ProjectID); err != nil {
		return nil, err
	}
	var message *model.Message
	if in.Role = model.RoleAssistant; in.Content != "" || in.Metadata != "" {
		message = c.Append(in, s.store.now())
		message.Author, message.ReplyStatus, message.Answers = &r.Author, &status, &r.Answers
		content, err := s.wordsOf(message.Content)
		if err != nil {
			return nil, err
		}
		if err := s.insertMessage(ctx, c, message, content); err != nil {
			return nil, err
		}
		r.MessageID = &message.ID
	}
	var next *model.Message
	if r.QuestionID != nil {
		if next, err = s.firstQuestion(ctx, c, r.Answers); err != nil {
			return nil, err
		}
	}
	if c.Answered(r, next, s.store.now()); message != nil {
		events = append(events, model.NewMessageEvent(c, message, r.Author.Actor()))
	}
	return events, s.end(ctx, r, status, true)
}

// end stores a reply's final status, and deletes its chunks but for the data that lingers.
func (s session) end(ctx context.Context, r *model.Reply, status model.ReplyStatus, kept bool) error {
	r.End(status, kept, s.store.now())
	s.tx.replied = append(s.tx.replied, r.ConversationID)
	return s.saveEnded(ctx, r)
}

func (s session) saveEnded(ctx context.Context, r *model.Reply) error {
	_, err := s.exec(ctx, `UPDATE replies SET status = $3, live = $4, expires_at = $5, message_id = $6 WHERE id = $1 AND project_id = $2`,
		r.ID, r.ProjectID, r.Status, r.Live, r.ExpiresAt, r.MessageID)
	if err == nil && r.Chunks > 0 {
		_, err = s.exec(ctx, `DELETE FROM reply_chunks WHERE conversation_id = $1 AND reply_id = $2 AND project_id = $3 AND (data IS NULL OR NOT $4)`,
			r.ConversationID, r.ID, r.ProjectID, r.Live)
	}
	return err
}

// ExpireReplies fails the replies whose leases have run out, and deletes the data that has lingered long enough.
func (s *Store) ExpireReplies(ctx context.Context) error {
	// Past the count of statements, like the job queue's polls, so that an idle server's count stands still.
	rows, err := s.readers.QueryContext(ctx, `SELECT id, project_id FROM replies WHERE live AND expires_at <= $1`, s.now()) //nolint:rowserrcheck // ScanRows does
	if err != nil {
		return err
	}
	var due []task
	if err := s.orm.ScanRows(ctx, rows, &due); err != nil {
		return err
	}
	return s.throughTasks(ctx, "expire replies", due, func(ctx context.Context, projectID int64, ids []int64) (int, error) {
		return 1, s.expire(ctx, model.ReplyRef{ProjectID: projectID, ReplyID: ids[0]})
	})
}

func (s *Store) expire(ctx context.Context, due model.ReplyRef) error {
	_, err := s.changeReply(ctx, model.System, due, func(tx session, _ *model.Conversation, r *model.Reply) error {
		if r.Status == model.ReplyStreaming || !r.Live || r.ExpiresAt > s.now() {
			return nil
		}
		r.Live = false
		return tx.saveEnded(ctx, r)
	})
	if _, erased := errors.AsType[model.UserError](err); erased {
		return nil
	}
	return err
}
