package store

import (
	"context"
	"database/sql"
	"io"
	"iter"

	"parley/model"
)

// Export calls visit for each of a project's conversations, oldest first, all from one snapshot. It is
// for whoever has the database, and checks no access.
func (s *Store) Export(
	ctx context.Context, projectID int64, visit func(c *model.Conversation, messages iter.Seq2[*model.Message, error]) error,
) error {
	tx, err := s.readers.BeginTx(ctx, &sql.TxOptions{ReadOnly: true, Isolation: sql.LevelRepeatableRead})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()            // nothing was written
	if err := s.liftTimeouts(ctx, tx); err != nil { // whoever takes the output may be slow
		return err
	}
	snapshot := session{store: s, conn: tx}
	if err := snapshot.allows(ctx, model.System, model.Manage, projectID); err != nil {
		return err
	}
	for last := (&model.Conversation{CreatedAt: model.Earliest}); ; {
		q := snapshot.query().where("project_id = ? AND (created_at, id) > (?, ?)", projectID, last.CreatedAt, last.ID)
		q.OrderExpr("created_at, id").Limit(200)
		page, err := all[model.Conversation](ctx, q)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := snapshot.withReadMarks(ctx, projectID, page); err != nil {
			return err
		}
		for _, last = range page {
			if err := visit(last, snapshot.eachMessage(ctx, last)); err != nil {
				return err
			}
		}
	}
}

// eachMessage reads a conversation's messages in order, a page at a time.
func (s session) eachMessage(ctx context.Context, c *model.Conversation) iter.Seq2[*model.Message, error] {
	const size = 100
	return func(yield func(*model.Message, error) bool) {
		for read := 0; ; read += size {
			q := s.query().where("conversation_id = ? AND sequence > ?", c.ID, read)
			q.OrderExpr("sequence").Limit(size)
			page, err := all[model.Message](ctx, q)
			if err != nil {
				yield(nil, err)
			}
			for _, m := range page {
				if m.Attachments != "" {
					m.Files = new(each(m.AttachmentList(), func(a *model.Attachment) model.FileContent { return s.contentOf(c, a) }))
				}
				if !yield(m, nil) {
					return
				}
			}
			if len(page) < size {
				return
			}
		}
	}
}

func (s session) contentOf(c *model.Conversation, a *model.Attachment) model.FileContent {
	return model.FileContent{Name: a.Name, Size: int64(a.Size), Open: func(ctx context.Context) (io.ReadCloser, error) {
		f, err := one[model.File](ctx, s.query().where("id = ? AND project_id + 0 = ?", a.ID, c.ProjectID), model.ErrFileNotFound)
		if err != nil {
			return nil, err
		}
		return s.openFile(ctx, f)
	}}
}
