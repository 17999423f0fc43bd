package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"
)

// SQLite overwrites what is deleted from a table, but three copies outlast that. The full-text index keeps a deleted
// row's terms, as taking out each one would hold the writer for seconds. A page's free space keeps rows that
// were moved elsewhere: see scrub_pages.go. And the write-ahead log keeps earlier states of pages.
//
// Terms leave the index in passes. A pass marks stale rows as deleted, and then merges the whole index into one new
// segment, which leaves them out. FTS5 can stop a merge only after it has written something, so a long stretch of marked
// entries, such as an erased project's, would be one long statement. While much is stale, a pass therefore marks only
// every second row.

const (
	// bytesPerPass is how much may be stale for one pass to mark it all.
	bytesPerPass = 1 << 20
	// markedRows and mergedPages are the work of one statement.
	markedRows, mergedPages = 64, 16
	// logPatience is how long writes are held up for the reads that still use the log.
	logPatience = 100 * time.Millisecond
)

// scrubbing is how far a pass has come.
type scrubbing struct {
	sync.Mutex
	marking, merging bool
	halving          bool
	after            int64 // the last stale row that it has looked at
	swept            int64 // the last page that sweepPages has
}

// Scrub takes the last copies of erased text out of a SQLite database's files, by writing the full-text index anew,
// sweeping the pages and emptying the write-ahead log. If it is cut short, the next call goes on from there. On PostgreSQL it does nothing.
func (s *Store) Scrub(ctx context.Context) error {
	if s.name != "sqlite" {
		return nil
	}
	s.scrub.Lock()
	defer s.scrub.Unlock()
	ctx = asChore(ctx, "scrub")
	var err error
	if s.scrub.swept == 0 { // a sweep that has begun comes first, or erasures that never cease would keep it from its end
		err = errors.Join(s.wipeOldIndex(ctx), s.rewriteIndex(ctx))
	}
	if err == nil {
		err = s.sweepPages(ctx)
	}
	if err != nil {
		return err
	}
	return s.emptyLog(ctx)
}

// askForScrub is for an erasure that may have no words. It notes a stale row that the index does not have.
func (s session) askForScrub(ctx context.Context) (err error) {
	if s.store.name == "sqlite" {
		_, err = s.exec(ctx, `INSERT INTO search_index_stale (id, bytes) VALUES (0, 1) ON CONFLICT DO NOTHING`)
	}
	return err
}

func (s *Store) wipeOldIndex(ctx context.Context) error {
	var stale bool // the index's first ten ids are for its own bookkeeping
	err := s.read().scan(ctx, &stale, `SELECT EXISTS (SELECT 1 FROM search_index_data WHERE id > 10) AND NOT EXISTS (SELECT 1 FROM search_texts)`)
	if !stale {
		return err
	}
	return s.write(ctx, func(tx session) error {
		_, err := tx.exec(ctx, `INSERT INTO search_index (search_index) VALUES ('delete-all')`)
		return cmp.Or(err, tx.askForSweep(ctx))
	})
}

// rewriteIndex makes passes until one has taken all that was stale.
func (s *Store) rewriteIndex(ctx context.Context) error {
	for pass := s.scrub; ; {
		if !pass.marking && !pass.merging {
			var found struct {
				Stale  int
				Marked bool // by a process that has ended since. FTS5 keeps marks on pages with ids from 2^53 on
			}
			err := s.read().scan(ctx, &found, `SELECT (SELECT coalesce(sum(bytes), 0) FROM search_index_stale) AS stale,
				EXISTS (SELECT 1 FROM search_index_words_data WHERE id >= 1 << 53) AS marked`)
			if err != nil || (found.Stale == 0 && !found.Marked) {
				return err
			}
			pass.marking, pass.halving, pass.after = true, found.Stale > bytesPerPass, sweepID
		}
		for pass.marking {
			if err := s.markSome(ctx, pass); err != nil {
				return err
			}
		}
		if err := s.inSteps(ctx, func(tx session) (bool, error) { return tx.merge(ctx, mergedPages) }); err != nil {
			return err
		}
		if pass.merging = false; !pass.halving {
			return nil
		}
	}
}

// markSome is one step through the stale rows. The last one starts the merge, which a negative number of pages does.
func (s *Store) markSome(ctx context.Context, pass *scrubbing) error {
	after := pass.after
	more, err := s.step(ctx, func(tx session) (bool, error) {
		var ids []int64
		if err := tx.scan(ctx, &ids, `SELECT id FROM search_index_stale WHERE id > $1 ORDER BY id LIMIT $2`, after, markedRows); err != nil {
			return false, err
		}
		var marked []int64
		for i, id := range ids {
			if after = id; i%2 == 0 || !pass.halving {
				marked = append(marked, id)
			}
		}
		for _, rows := range []string{"search_index_words WHERE rowid", "search_index_stale WHERE id"} {
			if _, err := tx.exec(ctx, "DELETE FROM "+rows+" IN (SELECT value FROM json_each($1))", jsonArray(marked)); err != nil {
				return false, err
			}
		}
		if len(ids) == markedRows {
			return true, nil
		}
		_, err := tx.merge(ctx, -mergedPages)
		return false, cmp.Or(err, tx.askForSweep(ctx))
	})
	if err == nil {
		pass.after, pass.marking, pass.merging = after, more, !more
	}
	return err
}

// merge reports whether there was anything to merge, which FTS5 tells only by how many rows it has changed.
func (s session) merge(ctx context.Context, pages int) (worked bool, err error) {
	var before int64
	if err := s.scan(ctx, &before, `SELECT total_changes()`); err != nil {
		return false, err
	}
	if _, err := s.exec(ctx, `INSERT INTO search_index_words (search_index_words, rank) VALUES ('merge', $1)`, pages); err != nil {
		return false, err
	}
	err = s.scan(ctx, &worked, `SELECT total_changes() - $1 >= 2`, before)
	return worked, err
}

// emptyLog gives up without an error if a long read, such as a backup's, still needs the log.
func (s *Store) emptyLog(ctx context.Context) error {
	release, err := s.takeWriter(ctx)
	if err != nil {
		return err
	}
	defer release()
	for began := time.Now(); time.Since(began) < logPatience; time.Sleep(busyPause) {
		var busy bool
		var pages sql.NullInt64
		if err := s.writer.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &pages, &pages); err != nil || !busy {
			return err
		}
	}
	return nil
}
