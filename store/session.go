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
	split   map[string]words // see wordsOf
	began   time.Time
	logged  []int64 // the projects that have new events
	replied []int64 // the conversations whose replies have news
}

func (s *Store) read() session { return session{store: s, conn: sharedReaders{s.readers, s.reads}} }

// errLostRace makes write start over, to find what the winner of a race has committed.
var errLostRace = errors.New("lost a race")

// errCommitFirst makes write commit what has been done so far and start over, so that it stands whatever comes of the rest.
var errCommitFirst = errors.New("commit, and start over")

// write runs change in a transaction. It may run it again after a rollback, so change must not have
// effects outside the database.
func (s *Store) write(ctx context.Context, change func(tx session) error) error {
	err := s.writeWith(ctx, nil, change)
	text, unsplit := errors.AsType[unsplitText](err)
	if !unsplit {
		return err
	}
	split, err := s.split(ctx, string(text))
	if err != nil {
		return err
	}
	return s.writeWith(ctx, map[string]words{string(text): split}, change)
}

func (s *Store) writeWith(ctx context.Context, split map[string]words, change func(tx session) error) error {
	release, err := s.writes.take(ctx)
	if err != nil {
		return err
	}
	defer release()
	const attempts = 3
	for attempt := 1; ; attempt++ {
		current := transaction{split: split}
		var again bool
		err := s.orm.RunInTx(ctx, s.isolation, func(_ context.Context, tx bun.Tx) error {
			current.Tx, current.began = tx.Tx, time.Now()
			err := change(session{s, tx.Tx, &current})
			if again = errors.Is(err, errCommitFirst); again {
				return nil
			}
			return err
		})
		if err == nil {
			s.news.tell(&current)
		}
		if errors.Is(err, sql.ErrTxDone) && ctx.Err() != nil {
			return ctx.Err()
		}
		switch {
		case err == nil && again:
			attempt--
		case attempt < attempts && (errors.Is(err, errLostRace) || postgresCode(err) == pgDeadlock):
		case attempt == 1 && isReadOnly(err):
			s.reconnectWriter()
		default:
			return s.refused.note(err)
		}
	}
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

// scan runs a statement with the placeholders $1, $2 and so on, and reads its rows into dest.
func (s session) scan(ctx context.Context, dest any, query string, args ...any) error {
	return s.store.orm.NewRaw(query).Conn(&binding{s.conn, args}).Scan(ctx, dest)
}

// insert stores one row, and reads the id that it gets.
func (s session) insert(ctx context.Context, id *int64, table, columns string, row []any) error {
	return s.scan(ctx, id, s.store.insertStatement(table, columns, 1, len(row))+" RETURNING id", row...)
}
