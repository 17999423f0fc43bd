package store

import (
	"context"
	"database/sql"
	"errors"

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
	logged []int64 // the projects that have new events
}

func (s *Store) read() session { return session{store: s, conn: s.readers} }

// errLostRace makes write start over, to find what the winner of a race has committed.
var errLostRace = errors.New("lost a race")

// write runs change in a transaction. It may run it again after a rollback, so change must not have
// effects outside the database.
func (s *Store) write(ctx context.Context, change func(tx session) error) error {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		var current transaction
		err := s.orm.RunInTx(ctx, nil, func(_ context.Context, tx bun.Tx) error {
			current.Tx = tx.Tx
			return change(session{s, tx.Tx, &current})
		})
		if err == nil {
			s.news.tell(current.logged)
		}
		if errors.Is(err, sql.ErrTxDone) && ctx.Err() != nil {
			return ctx.Err()
		}
		if attempt == attempts || (!errors.Is(err, errLostRace) && !isDeadlock(err)) {
			return err
		}
	}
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

// insert stores a row through bun alone, unprepared, and fills in its id. It is for rare writes.
func (s session) insert(ctx context.Context, row any) error {
	_, err := s.store.orm.NewInsert().Conn(s.conn).Model(row).Exec(ctx)
	return err
}

// update stores a whole row again, in the manner of insert.
func (s session) update(ctx context.Context, row any) error {
	_, err := s.store.orm.NewUpdate().Conn(s.conn).Model(row).WherePK().Exec(ctx)
	return err
}
