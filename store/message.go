package store

import (
	"cmp"
	"context"

	"github.com/uptrace/bun"

	"parley/model"
)

// SendMessage appends a message. Besides the errors of validation and access it may return a
// ConversationClosedError or an IdempotencyConflictError.
func (s *Store) SendMessage(
	ctx context.Context, caller model.Caller, in model.SendMessageInput,
) (message *model.Message, c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, nil, err
	}
	key, err := newIdempotencyKey(caller, in.ProjectID, in.IdempotencyKey, in.Fingerprint)
	if err != nil {
		return nil, nil, err
	}
	content, err := s.split(ctx, in.Message.Content)
	if err != nil {
		return nil, nil, err
	}
	err = s.writeSmall(ctx, func(tx session) error {
		if c, err = tx.lockConversation(ctx, caller, model.Converse, in.ProjectID, in.ConversationID); err != nil {
			return err
		}
		if err := caller.MaySend(in.Message); err != nil {
			return err
		}
		if used, err := key.find(ctx, tx, in.Retry); err != nil {
			return err
		} else if used {
			message, err = one[model.Message](ctx, tx.query().where("id = ? AND conversation_id + 0 = ?", key.MessageID, c.ID), errLostRace)
			return err
		}
		if err := c.RequireActive(); err != nil {
			return err
		}
		if err := tx.spend(ctx, caller, in.Message.Usage()); err != nil {
			return err
		}

		var events []*model.Event
		if in.Message.Role == model.RoleAgent {
			if events, err = tx.interrupt(ctx, c); err != nil {
				return err
			}
		}
		message = c.Append(in.Message, s.now())
		message.Author = caller.AuthorIn(c)
		if err := tx.attach(ctx, caller, c, message, in.Message.FileIDs()); err != nil {
			return err
		}
		if err := tx.insertMessage(ctx, c, message, content); err != nil {
			return err
		}
		c.Hear(message)
		if err := tx.saveTurn(ctx, c); err != nil {
			return err
		}
		if err := key.claim(ctx, tx, c.ID, &message.ID, nil); err != nil {
			return err
		}
		if message.Role == model.RoleUser {
			if err := tx.noteActivity(ctx, c, message.CreatedAt); err != nil {
				return err
			}
		}
		return tx.record(ctx, totals{}, append(events, model.NewMessageEvent(c, message, caller.Actor()))...)
	})
	if err != nil {
		return nil, nil, err
	}
	return caller.View(message), c, nil
}

// insertMessage fills in the message's id and sequences. Its conversation is locked or new.
func (s session) insertMessage(ctx context.Context, c *model.Conversation, m *model.Message, content words) error {
	err := s.scan(ctx, m, `
		INSERT INTO messages (conversation_id, sequence, public_sequence, `+messageColumns+`)
		VALUES ($1,
			(SELECT coalesce(max(sequence), 0) + 1 FROM messages WHERE conversation_id = $1),
			CASE WHEN $2 THEN (SELECT coalesce(max(public_sequence), 0) + 1 FROM messages
				WHERE conversation_id = $1 AND public_sequence IS NOT NULL) END,
			$3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16)
		RETURNING id, sequence, public_sequence`,
		append([]any{m.ConversationID, m.Role.Public()}, messageRow(m)...)...)
	if err != nil {
		return err
	}
	var rows wordRows
	rows.addMessage(c, m, content)
	return s.insertWords(ctx, rows)
}

// lockMessage is lockConversation, and also reads one of its messages that the caller can see.
func (s session) lockMessage(ctx context.Context, caller model.Caller, need model.Permission, in model.MessageRef) (*model.Conversation, *model.Message, error) {
	c, err := s.lockConversation(ctx, caller, need, in.ProjectID, in.ConversationID)
	if err != nil {
		return nil, nil, err
	}
	q := s.query().where("id = ? AND conversation_id + 0 = ?", in.MessageID, c.ID)
	q.Where("? + 0 IS NOT NULL", sequenceColumn(caller))
	m, err := one[model.Message](ctx, q, model.ErrUnknownMessage)
	return c, m, err
}

// messageColumns are all but those that give a message its place.
const messageColumns = `role, content, metadata, private_keys, created_at, reply_status, answers, retracted_at, redacted_at, feedback,
	attachments, author_kind, author_subject, author_name`

func messageRow(m *model.Message) []any {
	row := []any{string(m.Role), m.Content, m.Metadata, m.PrivateKeys, int64(m.CreatedAt), m.ReplyStatus, m.Answers, m.RetractedAt, m.RedactedAt, m.Feedback, m.Attachments}
	if author := m.Author; author != nil {
		return append(row, string(author.Kind), author.Subject, author.Name)
	}
	return append(row, nil, nil, nil)
}

// MessageCounts returns how many messages the caller sees in each conversation. It reads one index
// entry for each, however long the conversation is.
func (s *Store) MessageCounts(ctx context.Context, caller model.Caller, conversations []*model.Conversation) ([]int, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	within := reachOf(caller, conversations, conversationProjectID)
	return numbersAnywhere(ctx, s, each(conversations, conversationID), func(q query, parent bun.Safe) {
		lastSequence(q, caller, within.conversation(q, parent))
	})
}

// Messages returns the same page of each conversation's messages, as the caller sees them.
func (s *Store) Messages(
	ctx context.Context, caller model.Caller, conversations []*model.Conversation, want model.MessageQuery,
) ([][]*model.Message, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	sequence, direction := sequenceColumn(caller), 1
	if want.Order == model.NewestMessageFirst {
		direction = -1
	}
	within := reachOf(caller, conversations, conversationProjectID)
	pages, err := children[model.Message]{
		table:    "messages",
		parentOf: func(m *model.Message) int64 { return m.ConversationID },
		compare:  func(a, b *model.Message) int { return direction * cmp.Compare(a.Sequence, b.Sequence) },
		choose: func(q query, parent bun.Safe) {
			// Sequences have no gaps, so any page is a range of the index and needs no OFFSET.
			switch {
			case want.Order == model.OldestMessageFirst:
				q.Where("? > ?", sequence, q.arg(want.After.Key+int64(want.Offset()))).OrderExpr("?", sequence)
			case want.After.Given():
				q.Where("? < ?", sequence, q.arg(want.After.Key)).OrderExpr("? DESC", sequence)
			case want.Offset() == 0:
				q.Where("? IS NOT NULL", sequence).OrderExpr("? DESC", sequence)
			default:
				last := q.sub()
				lastSequence(last, caller, parent)
				q.Where("? <= (?) - ?", sequence, last.SelectQuery, q.arg(want.Offset())).OrderExpr("? DESC", sequence)
			}
			q.Where("conversation_id = ?", within.conversation(q, parent)).Limit(int64(want.Size))
		},
	}.loadAnywhere(ctx, s, each(conversations, conversationID))
	return each(pages, func(page []*model.Message) []*model.Message { return each(page, caller.View) }), err
}

// sequenceColumn numbers the messages that the caller sees, and is NULL for the others.
func sequenceColumn(caller model.Caller) bun.Safe {
	if caller.IsVisitor() {
		return "public_sequence"
	}
	return "sequence"
}

func lastSequence(q query, caller model.Caller, conversation bun.Safe) {
	sequence := sequenceColumn(caller)
	q.ColumnExpr("max(?)", sequence).TableExpr("messages").
		Where("conversation_id = ? AND ? IS NOT NULL", conversation, sequence)
}

// seesAll checks conversations whose projects were checked when they were read.
func seesAll(caller model.Caller, conversations []*model.Conversation) error {
	for _, c := range conversations {
		if err := caller.MaySee(c); err != nil {
			return err
		}
	}
	return nil
}
