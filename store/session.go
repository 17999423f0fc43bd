package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"

	"github.com/uptrace/bun"

	"parley/model"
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

// batchRows is how many rows one transaction of a long deletion takes.
const batchRows = 500

// deleteInBatches deletes rows in short transactions, between which other writes get their turn.
func (s *Store) deleteInBatches(ctx context.Context, table, condition string, args ...any) error {
	statement := fmt.Sprintf("DELETE FROM %[1]s WHERE id IN (SELECT id FROM %[1]s WHERE %s LIMIT %d)", table, condition, batchRows)
	for deleted := int64(batchRows); deleted == batchRows; {
		err := s.write(ctx, func(tx session) (err error) {
			deleted, err = tx.exec(ctx, statement, args...)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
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

// query starts a SELECT whose values are bound with arg.
func (s session) query() query {
	b := &binding{conn: s.conn}
	return query{s.store.orm.NewSelect().Conn(b), b, s.store}
}

// query is bun's builder with bound arguments. Left to itself bun writes values into the SQL text,
// which no database can keep prepared.
type query struct {
	*bun.SelectQuery
	binding *binding
	store   *Store
}

// arg binds a value and returns its placeholder.
func (q query) arg(value any) bun.Safe {
	q.binding.args = append(q.binding.args, value)
	return bun.Safe("$" + strconv.Itoa(len(q.binding.args)))
}

// where adds a condition in which each ? stands for a bound value.
func (q query) where(condition string, values ...any) query {
	for i, value := range values {
		values[i] = q.arg(value)
	}
	q.Where(condition, values...)
	return q
}

// sub starts a subquery that binds its values along with q's.
func (q query) sub() query { return query{q.store.orm.NewSelect(), q.binding, q.store} }

// ids binds a list as a subquery with one column, "value". The SQL is the same for any length.
func (q query) ids(ids []int64) bun.Safe {
	return bun.Safe(q.store.orm.QueryGen().FormatQuery(q.store.idRows, q.arg(q.store.idList(ids))))
}

// page limits q to one row more than the page holds, to learn whether another page follows.
func (q query) page(paging model.Paging) query {
	q.Limit(int64(paging.Size + 1)).Offset(int64(paging.Offset()))
	return q
}

// locked holds the selected rows until the transaction ends. SQLite's one writer holds them all anyway.
func (q query) locked() query {
	if q.store.rowLock != "" {
		q.For(q.store.rowLock)
	}
	return q
}

// one returns the row that q selects, or missing if there is none.
func one[T any](ctx context.Context, q query, missing error) (*T, error) {
	row := new(T)
	if err := q.Model(row).Scan(ctx); errors.Is(err, sql.ErrNoRows) {
		return nil, missing
	} else if err != nil {
		return nil, err
	}
	return row, nil
}

// all returns the rows that q selects.
func all[T any](ctx context.Context, q query) ([]*T, error) {
	var rows []*T
	if err := q.Model(&rows).Scan(ctx); err != nil {
		return nil, err
	}
	return rows, nil
}

// binding is a connection that adds its arguments to the statement that bun sends through it.
type binding struct {
	conn bun.IConn
	args []any
}

func (b *binding) QueryContext(ctx context.Context, query string, _ ...any) (*sql.Rows, error) {
	return b.conn.QueryContext(ctx, query, b.args...)
}

func (b *binding) QueryRowContext(ctx context.Context, query string, _ ...any) *sql.Row {
	return b.conn.QueryRowContext(ctx, query, b.args...)
}

func (b *binding) ExecContext(ctx context.Context, query string, _ ...any) (sql.Result, error) {
	return b.conn.ExecContext(ctx, query, b.args...)
}
