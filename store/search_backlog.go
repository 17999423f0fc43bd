package store

import (
	"context"
	"errors"
	"slices"

	"parley/model"
)

// One step of the backlog splits at most so many conversations, messages and bytes, and stores what it has time for.
const (
	backlogConversations = 100
	backlogMessages      = 500
	backlogBytes         = 64 << 10
)

// IndexBacklog makes the conversations searchable that were imported without their words or that an earlier release
// has indexed, and puts the words of long texts into the full-text index.
func (s *Store) IndexBacklog(ctx context.Context) error {
	due := s.projectsBy(`SELECT id FROM projects WHERE
		(SELECT min(id) FROM search_words WHERE pending AND project_id = projects.id) IS NOT NULL OR
		(SELECT min(conversation_id) FROM search_backlog WHERE project_id = projects.id) IS NOT NULL`)
	return s.inTurns(ctx, "index", due, func(ctx context.Context, projectID int64) (bool, error) {
		if more, err := s.indexPending(ctx, projectID); more || err != nil {
			return more, err
		}
		return s.indexBacklog(ctx, projectID)
	})
}

// unindexed is a conversation in the backlog, and the messages that one step takes of it: the last ones up to Sequence.
type unindexed struct {
	ConversationID int64
	UUID           string
	Sequence, left int
	messages       []*model.Message
	contents       []words
}

func (s *Store) indexBacklog(ctx context.Context, projectID int64) (more bool, err error) {
	step, err := s.read().nextUnindexed(ctx, projectID)
	if err != nil || len(step) == 0 {
		return false, err
	}
	return true, s.write(ctx, func(tx session) error {
		for i := 0; i == 0 || (i < len(step) && tx.hasTime()); i++ {
			if err := tx.indexSome(ctx, projectID, step[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// nextUnindexed reads and splits the texts of a step. The newest conversations come first.
func (s session) nextUnindexed(ctx context.Context, projectID int64) (step []*unindexed, err error) {
	err = s.scan(ctx, &step, `
		SELECT conversation_id, sequence, coalesce((SELECT uuid FROM conversations WHERE id = conversation_id), '') AS uuid
		FROM search_backlog WHERE project_id = $1 ORDER BY conversation_id DESC LIMIT $2`, projectID, backlogConversations)
	if err != nil {
		return nil, err
	}
	messages, bytes := backlogMessages, backlogBytes
	for i, next := range step {
		if messages <= 0 || bytes <= 0 {
			return step[:i], nil
		}
		// A message is read if those before it leave room, so the first always is.
		err := s.scan(ctx, &next.messages, `
			SELECT sequence, role, content FROM messages WHERE id IN (SELECT id FROM (
				SELECT id, sum(size) OVER (ORDER BY sequence DESC) - size AS earlier FROM (
					SELECT id, sequence, octet_length(content) AS size FROM messages
					WHERE conversation_id = $1 AND sequence <= $2 ORDER BY sequence DESC LIMIT $3) AS last) AS sized WHERE earlier < $4)`,
			next.ConversationID, next.Sequence, messages, bytes)
		if err != nil {
			return nil, err
		}
		for j, m := range next.messages {
			if j == 0 || m.Sequence <= next.left {
				next.left = m.Sequence - 1
			}
			next.contents = append(next.contents, model.SearchRowsOf(m.Content))
			messages, bytes = messages-1, bytes-len(m.Content)
		}
	}
	return step, nil
}

// indexSome stores a conversation's part of a step, unless another process or an erasure has come first.
func (s session) indexSome(ctx context.Context, projectID int64, u *unindexed) error {
	c, err := one[model.Conversation](ctx, s.query().where("id = ? AND project_id + 0 = ?", u.ConversationID, projectID).locked(), model.ErrConversationNotFound)
	if errors.Is(err, model.ErrConversationNotFound) {
		return s.leaveBacklog(ctx, projectID, u)
	} else if err != nil || c.UUID != u.UUID {
		return err
	}
	taken, err := s.exec(ctx, `UPDATE search_backlog SET sequence = $4 WHERE conversation_id = $1 AND project_id + 0 = $2 AND sequence = $3`,
		c.ID, projectID, u.Sequence, u.left)
	if err != nil || taken == 0 {
		return err
	}
	var redacted []int // since they were read
	err = s.scan(ctx, &redacted, `SELECT sequence FROM messages WHERE conversation_id = $1 AND sequence > $2 AND sequence <= $3 AND redacted_at IS NOT NULL`, c.ID, u.left, u.Sequence)
	if err != nil {
		return err
	}
	var rows wordRows
	for i, m := range u.messages {
		if !slices.Contains(redacted, m.Sequence) {
			rows.addMessage(c, m, u.contents[i])
		}
	}
	if u.left == 0 {
		if err := s.finishIndexing(ctx, c, u, &rows); err != nil {
			return err
		}
	}
	return s.insertWords(ctx, rows)
}

// finishIndexing adds a conversation's title and contact, and deletes a batch of its old terms. With the last of them
// the conversation leaves the backlog.
func (s session) finishIndexing(ctx context.Context, c *model.Conversation, u *unindexed, rows *wordRows) error {
	if _, err := s.exec(ctx, `DELETE FROM search_words WHERE conversation_id = $1 AND sequence = 0 AND project_id + 0 = $2`, c.ID, c.ProjectID); err != nil {
		return err
	}
	rows.addTitle(c)
	rows.addContact(c)
	if s.store.oldTerms.Load() {
		more, err := s.deleteSome(ctx, oldTermRows, func(q query) { q.where("conversation_id = ?", c.ID) })
		if more || err != nil {
			return err
		}
	}
	return s.leaveBacklog(ctx, c.ProjectID, u)
}

func (s session) leaveBacklog(ctx context.Context, projectID int64, u *unindexed) error {
	_, err := s.exec(ctx, `DELETE FROM search_backlog WHERE conversation_id = $1 AND project_id + 0 = $2`, u.ConversationID, projectID)
	return err
}
