package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/uptrace/bun"
)

// session runs statements on the pool of readers or inside one transaction.
type session struct {
	store *Store
	conn  bun.IConn
	tx    *transaction // nil on the readers
}

type transaction struct {
	*sql.Tx
	split    map[string]words // see wordsOf
	began    time.Time
	logged   []int64   // the projects that have new events
	replied  []int64   // the conversations whose replies have news
	unhooked int64     // a project that had no webhook when this transaction read it
	words    *wordRows // for the commit to store, if that is shared
}

func (s *Store) read() session { return session{store: s, conn: sharedReaders{s.readers, s.reads}} }

// errLostRace makes write start over, to find what the winner of a race has committed.
var errLostRace = errors.New("lost a race")

// errCommitFirst makes write commit what has been done so far and start over, so that it stands whatever comes of the rest.
var errCommitFirst = errors.New("commit, and start over")

// write runs change in a transaction. It may run it again after a rollback, so change must not have
// effects outside the database.
func (s *Store) write(ctx context.Context, change func(tx session) error) error {
	return s.writeBy(ctx, s.commitAlone, change)
}

// committer runs change once, as the transaction current, and commits it unless it fails.
type committer func(ctx context.Context, current *transaction, change func(tx session) error) error

func (s *Store) writeBy(ctx context.Context, commit committer, change func(tx session) error) error {
	const attempts = 3
	var split map[string]words
	for attempt := 1; ; attempt++ {
		current, again := &transaction{split: split}, false
		err := commit(ctx, current, func(tx session) error {
			err := change(tx)
			if again = errors.Is(err, errCommitFirst); again {
				return nil
			}
			return err
		})
		if err == nil {
			s.news.tell(current)
		}
		if errors.Is(err, sql.ErrTxDone) && ctx.Err() != nil {
			return ctx.Err()
		}
		switch text, unsplit := errors.AsType[unsplitText](err); {
		case err == nil && again:
			attempt--
		case errors.Is(err, errGroupFailed):
			attempt, commit = attempt-1, s.commitAlone
		case unsplit:
			attempt, split = attempt-1, map[string]words{}
			if split[string(text)], err = s.split(ctx, string(text)); err != nil {
				return err
			}
		case attempt < attempts && (errors.Is(err, errLostRace) || postgresCode(err) == pgDeadlock || hasLostSequence(err)):
		case attempt == 1 && isReadOnly(err):
			s.reconnectWriter()
		default:
			return s.refused.note(err)
		}
	}
}

func (s *Store) commitAlone(ctx context.Context, current *transaction, change func(tx session) error) error {
	release, err := s.takeWriter(ctx)
	if err != nil {
		return err
	}
	defer release()
	return s.orm.RunInTx(ctx, s.isolation, func(_ context.Context, tx bun.Tx) error {
		current.Tx, current.began = tx.Tx, time.Now()
		return change(session{s, tx.Tx, current})
	})
}

// reconnectWriter closes the idle connections for writes. One that was opened while the database was read-only,
// or that leads to a former primary, stays read-only for as long as it lives.
func (s *Store) reconnectWriter() {
	s.writer.SetMaxIdleConns(0)
	s.writer.SetMaxIdleConns(s.writer.Stats().MaxOpenConnections)
}

// liftTimeouts is for a transaction that may rightly take long, such as a migration or an export.
func (d *dialect) liftTimeouts(ctx context.Context, tx *sql.Tx) (err error) {
	if d.untimed != "" {
		_, err = tx.ExecContext(ctx, d.untimed)
	}
	return err
}

// exec runs a statement with the placeholders $1, $2 and so on, and returns how many rows it changed.
func (s session) exec(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := s.store.orm.NewRaw(query).Conn(&binding{s.conn, args}).Exec(ctx)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// later is exec for a statement whose result nothing needs. PostgreSQL is sent it along with the transaction's next
// statement, or with its commit, and so its error may come from there.
func (s session) later(ctx context.Context, query string, args ...any) error {
	s.store.statements.count.Add(1)
	_, err := s.conn.ExecContext(context.WithValue(ctx, laterKey{}, true), query, args...)
	return err
}

// scan runs a statement with the placeholders $1, $2 and so on, and reads its rows into dest.
func (s session) scan(ctx context.Context, dest any, query string, args ...any) error {
	return s.store.orm.NewRaw(query).Conn(&binding{s.conn, args}).Scan(ctx, dest)
}

// insert stores one row, and reads the id that it gets.
func (s session) insert(ctx context.Context, id *int64, table, columns string, row []any) error {
	return s.scan(ctx, id, s.store.insertStatement(table, columns, 1, len(row))+" RETURNING id", row...)
}
