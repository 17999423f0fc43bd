package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// SQLite has one writer, and syncing a commit takes longer than a small write does. So small writes that wait for the writer
// share a commit. Each runs in its turn, under a savepoint, and leaves the transaction open if another is waiting. The last
// one commits. None of them returns before that, not even with a refusal, which may rest on an earlier write of the group.

// A group takes no more writes once it is groupTime old, or has groupTokens to put into the search index.
const (
	groupTime   = 10 * time.Millisecond
	groupTokens = 4000
)

// errGroupFailed makes each write of a group start over alone, so that only those fail which must.
var errGroupFailed = errors.New("a shared commit has failed")

// commitGroup is the writes of one transaction.
type commitGroup struct {
	tx     *sql.Tx
	began  time.Time
	writes int
	words  wordRows
	done   chan struct{}
	err    error // which rolls all of it back
}

// openGroup belongs to whoever holds the turn at the writer.
type openGroup struct{ *commitGroup }

// writeSmall is write for a change that touches a few rows, and that does not read or delete rows of search_words.
func (s *Store) writeSmall(ctx context.Context, change func(tx session) error) error {
	if s.open == nil {
		return s.write(ctx, change)
	}
	return s.writeBy(ctx, s.commitTogether, change)
}

// takeWriter waits for a turn at a connection that writes, and on which no transaction is open.
func (s *Store) takeWriter(ctx context.Context) (release func(), err error) {
	if release, err = s.writes.take(ctx); err == nil && s.open != nil {
		s.endGroup(ctx)
	}
	return release, err
}

func (s *Store) commitTogether(ctx context.Context, current *transaction, change func(tx session) error) error {
	group, err := s.joinGroup(ctx, current, change)
	if group == nil {
		return err
	}
	switch <-group.done; {
	case group.err == nil:
		return err
	case group.writes == 1:
		return group.err
	default:
		return errGroupFailed
	}
}

// joinGroup runs change in the open group, or in a new one. The group is nil if change has not run.
func (s *Store) joinGroup(ctx context.Context, current *transaction, change func(tx session) error) (*commitGroup, error) {
	turn, err := s.writes.wait(ctx)
	if err != nil {
		return nil, err
	}
	defer func() {
		if g := s.open.commitGroup; g == nil || !g.hasRoom() || !s.writes.passOn(turn) {
			s.endGroup(ctx)
			s.writes.withdraw(turn)
		}
	}()
	if err = ctx.Err(); err == nil && s.open.commitGroup == nil {
		s.open.commitGroup, err = s.beginGroup(ctx)
	}
	if err != nil {
		return nil, err
	}
	g := s.open.commitGroup
	current.Tx, current.began, current.words = g.tx, time.Now(), new(wordRows)
	return g, g.run(ctx, session{s, uninterrupted{g.tx}, current}, change)
}

// beginGroup begins a transaction that outlives ctx.
func (s *Store) beginGroup(ctx context.Context) (*commitGroup, error) {
	lasting, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, giveUp) // while another process holds the database
	s.statements.count.Add(1)
	tx, err := s.writer.BeginTx(lasting, nil)
	if !detach() {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, err
	}
	return &commitGroup{tx: tx, began: time.Now(), done: make(chan struct{})}, nil
}

func (g *commitGroup) hasRoom() bool {
	return g.err == nil && time.Since(g.began) < groupTime && g.words.tokens < groupTokens
}

// run undoes a change that fails. The first needs no savepoint for that, as the group is then its own.
func (g *commitGroup) run(ctx context.Context, tx session, change func(tx session) error) error {
	g.writes++
	g.err = errGroupFailed // if change panics
	var err error
	if g.writes == 1 {
		g.err = change(tx)
	} else if _, g.err = tx.conn.ExecContext(ctx, "SAVEPOINT write"); g.err == nil {
		g.err = errGroupFailed
		err = change(tx)
		end := "RELEASE write"
		if err != nil { // which fails if the error was one that ends the transaction
			end = "ROLLBACK TO write; RELEASE write"
		}
		_, g.err = tx.conn.ExecContext(ctx, end)
	}
	if err == nil {
		g.words.append(*tx.tx.words)
	}
	return err
}

// endGroup commits the open group, if there is one, or rolls it back.
func (s *Store) endGroup(ctx context.Context) {
	g := s.open.commitGroup
	if g == nil {
		return
	}
	s.open.commitGroup = nil
	defer close(g.done)
	if g.err == nil { // in one statement, as the index writes a segment for each
		g.err = session{s, uninterrupted{g.tx}, &transaction{Tx: g.tx}}.insertWords(ctx, g.words)
	}
	if s.statements.count.Add(1); g.err == nil {
		g.err = g.tx.Commit()
	} else {
		_ = g.tx.Rollback() // which SQLite may have done already
	}
}

// uninterrupted runs statements to their end. To interrupt one would roll back all writes of its group.
type uninterrupted struct{ *sql.Tx }

func (tx uninterrupted) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	return tx.Tx.ExecContext(context.WithoutCancel(ctx), query, args...)
}

func (tx uninterrupted) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return tx.Tx.QueryContext(context.WithoutCancel(ctx), query, args...)
}

// guarded is the context for a statement that goes to the transaction directly.
func (s session) guarded(ctx context.Context) context.Context {
	if _, shared := s.conn.(uninterrupted); shared {
		return context.WithoutCancel(ctx)
	}
	return ctx
}
