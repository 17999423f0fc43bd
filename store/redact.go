package store

import (
	"context"
	"strings"

	"parley/model"
)

// RedactMessage erases a message's text wherever it is stored, and its files, and keeps its place. For the team. Redacting a message
// again changes nothing.
func (s *Store) RedactMessage(ctx context.Context, caller model.Caller, in model.MessageRef) (m *model.Message, c *model.Conversation, err error) {
	if err := in.Validate(); err != nil {
		return nil, nil, err
	}
	// The deliveries go first, as they are found by the text. A long conversation's take several transactions.
	for more := true; more && err == nil; {
		err = s.write(ctx, func(tx session) error {
			more = false
			if c, m, err = tx.lockMessage(ctx, caller, model.Operate, in); err != nil || m.RedactedAt != nil {
				return err
			}
			if more, err = tx.deleteDeliveriesWith(ctx, c, c.Traces(m)); more || err != nil {
				return err
			}
			return tx.redact(ctx, caller, c, m)
		})
	}
	if err == nil {
		ctx, done := context.WithTimeout(ctx, eraseWait)
		defer done()
		s.awaitFileErasure(ctx, in.ProjectID)
	}
	return m, c, err
}

func (s session) redact(ctx context.Context, caller model.Caller, c *model.Conversation, m *model.Message) error {
	if err := s.deleteOldTerms(ctx, c, m.Content); err != nil {
		return err
	}
	files := each(m.AttachmentList(), func(a *model.Attachment) int64 { return a.ID })
	if _, err := s.discardSome(ctx, func(q query) { q.where("project_id + 0 = ?", c.ProjectID).Where("id IN ?", q.ids(files)) }); err != nil {
		return err
	}
	before := *c
	c.Redact(m, s.store.now())
	_, err := s.exec(ctx, `UPDATE messages SET (content, metadata, private_keys, attachments, redacted_at) = ($2, $3, $4, $5, $6) WHERE id = $1`,
		m.ID, m.Content, m.Metadata, m.PrivateKeys, m.Attachments, m.RedactedAt)
	if err != nil {
		return err
	}
	if _, err := s.exec(ctx, `DELETE FROM search_words WHERE conversation_id = $1 AND sequence = $2 AND project_id + 0 = $3`, c.ID, m.Sequence, c.ProjectID); err != nil {
		return err
	}
	if m.ReplyStatus != nil {
		if err := s.dropLingering(ctx, c, m); err != nil {
			return err
		}
	}
	if err := s.saveEdits(ctx, &before, c); err != nil {
		return err
	}
	return s.record(ctx, totals{}, model.NewMessageUpdateEvent(&before, c, m, "messages", caller.Actor(), s.store.now()))
}

// dropLingering deletes the chunks that linger of the reply which a message was.
func (s session) dropLingering(ctx context.Context, c *model.Conversation, m *model.Message) error {
	r, err := first[model.Reply](ctx, s.query().where("conversation_id = ? AND project_id + 0 = ? AND message_id = ? AND live", c.ID, c.ProjectID, m.ID).locked())
	if r == nil {
		return err
	}
	r.Live = false
	return s.saveEnded(ctx, r)
}

// deleteDeliveriesWith deletes a batch of a locked conversation's deliveries whose bodies have one of the traces. A line
// that loses its head goes on with the next delivery.
func (s session) deleteDeliveriesWith(ctx context.Context, c *model.Conversation, traces []string) (more bool, err error) {
	more, err = s.deleteSome(ctx, deliveryRows, func(q query) {
		q.where("conversation_id = ? AND project_id + 0 = ?", c.ID, c.ProjectID).
			Where(strings.Join(each(traces, func(trace string) string { return s.store.position + "(body, " + string(q.arg(trace)) + ") > 0" }), " OR "))
	})
	if err != nil {
		return false, err
	}
	var heads []*model.Delivery
	err = s.scan(ctx, &heads, `SELECT id, turn, failures FROM deliveries WHERE id IN (
		SELECT min(id) FROM deliveries WHERE conversation_id = $1 AND project_id + 0 = $2 AND ended_at IS NULL GROUP BY webhook_id HAVING count(next_attempt_at) = 0)`,
		c.ID, c.ProjectID)
	for i := 0; err == nil && i < len(heads); i++ {
		err = s.schedule(ctx, heads[i], s.store.now())
	}
	return more, err
}
