package store

import (
	"context"

	"parley/model"
)

// A file is discarded in the transaction that erases or redacts its message, and from then on nobody can reach it. Its
// bytes go afterwards, and its row last. An upload that is under way notices, and until then keeps its lease.

const discarding = `UPDATE files SET conversation_id = NULL, uploader = '', name = '', `

// discardSome discards a batch of the files that choose picks.
func (s session) discardSome(ctx context.Context, choose func(query)) (more bool, err error) {
	q := s.query()
	choose(q)
	q.Column("id").Table("files").Limit(batchRows)
	discarded, err := s.change(ctx, q, discarding+`expires_at = CASE WHEN size IS NULL THEN expires_at ELSE 0 END WHERE id IN (?)`)
	return discarded == batchRows, err
}

// expireFile discards a file that nobody writes to any more, and puts it last among those that are due.
func (s session) expireFile(ctx context.Context, f *model.File) error {
	_, err := s.exec(ctx, discarding+`expires_at = $3 WHERE id = $1 AND project_id + 0 = $2`, f.ID, f.ProjectID, s.store.now())
	return err
}

const (
	inDatabase = "object IS NULL"
	inBucket   = "object IS NOT NULL"
)

func (s session) dueFiles(projectID int64, place string) query {
	q := s.query().where("project_id = ? AND expires_at <= ? AND "+place, projectID, s.store.now())
	q.OrderExpr("expires_at")
	return q
}

// claimDueFile discards the project's file that has been due longest, so that no message can take it now. It may be nil.
func (s session) claimDueFile(ctx context.Context, projectID int64, place string) (*model.File, error) {
	f, err := first[model.File](ctx, s.dueFiles(projectID, place).locked())
	if f == nil {
		return nil, err
	}
	return f, s.expireFile(ctx, f)
}

func (s session) deleteFile(ctx context.Context, f *model.File) error {
	_, err := s.exec(ctx, `DELETE FROM files WHERE id = $1 AND project_id + 0 = $2`, f.ID, f.ProjectID)
	if err != nil || f.Size == nil {
		return err
	}
	return s.askForScrub(ctx)
}

// EraseFiles deletes the files in the database that were discarded, or left unused.
func (s *Store) EraseFiles(ctx context.Context) error {
	return s.inTurns(ctx, "erase files", s.projectsWithDueFiles(inDatabase), s.eraseSomeFiles)
}

// EraseObjects is EraseFiles for those in a bucket. No caller waits for it, as the bucket may be away.
func (s *Store) EraseObjects(ctx context.Context) error {
	return s.inTurns(ctx, "erase objects", s.projectsWithDueFiles(inBucket), s.eraseObject)
}

func (s *Store) projectsWithDueFiles(place string) dueProjects {
	return func(ctx context.Context) ([]int64, error) {
		return s.projectsBy(`SELECT DISTINCT project_id FROM files WHERE expires_at <= $1 AND `+place, s.now())(ctx)
	}
}

// awaitFileErasure is EraseFiles for one project, until ctx ends. EraseFiles goes on with what it leaves.
func (s *Store) awaitFileErasure(ctx context.Context, projectID int64) {
	for more := true; more; {
		more, _ = s.eraseSomeFiles(ctx, projectID)
	}
}

func (s *Store) eraseSomeFiles(ctx context.Context, projectID int64) (more bool, err error) {
	if due, err := first[model.File](ctx, s.read().dueFiles(projectID, inDatabase)); due == nil {
		return false, err
	}
	return s.step(ctx, func(tx session) (bool, error) {
		f, err := tx.claimDueFile(ctx, projectID, inDatabase)
		if f == nil || err != nil {
			return false, err
		}
		const chunks = batchBytes / chunkBytes
		deleted, err := tx.exec(ctx, `DELETE FROM file_chunks WHERE file_id = $1 AND project_id = $2
			AND number < (SELECT min(number) FROM file_chunks WHERE file_id = $1) + $3`, f.ID, projectID, chunks)
		if err == nil && deleted < chunks {
			err = tx.deleteFile(ctx, f)
		}
		return true, err
	})
}

func (s *Store) eraseObject(ctx context.Context, projectID int64) (more bool, err error) {
	var f *model.File
	err = s.write(ctx, func(tx session) (err error) {
		f, err = tx.claimDueFile(ctx, projectID, inBucket)
		return err
	})
	if f == nil || err != nil {
		return false, err
	}
	if err := s.bucket.Remove(ctx, *f.Object, f.Size != nil); err != nil {
		return true, err
	}
	return true, s.write(ctx, func(tx session) error { return tx.deleteFile(ctx, f) })
}
