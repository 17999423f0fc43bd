package store

import (
	"context"
	"database/sql"
	"errors"
	"strconv"

	"github.com/uptrace/bun"

	"parley/model"
)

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

// indexed adds the condition that a column has a value, where an index that has the column should be used.
func (q query) indexed(column, value bun.Safe) { q.Where(q.store.columnIs, column, value) }

// sub starts a subquery that binds its values along with q's.
func (q query) sub() query { return query{q.store.orm.NewSelect(), q.binding, q.store} }

// ids binds a list as a subquery with one column, "value". The SQL is the same for any length.
func (q query) ids(ids []int64) bun.Safe {
	return bun.Safe(q.store.orm.QueryGen().FormatQuery(q.store.idRows, q.arg(q.store.idList(ids))))
}

// texts is ids for text.
func (q query) texts(texts []string) bun.Safe {
	return bun.Safe(q.store.orm.QueryGen().FormatQuery(q.store.textRows, q.arg(q.store.textList(texts))))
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

// unlessLocked is locked, but passes over the rows that another transaction holds.
func (q query) unlessLocked() query {
	if q.store.rowLock != "" {
		q.For(q.store.rowLock + " SKIP LOCKED")
	}
	return q
}

// first returns the first row that q selects, or nil if there is none.
func first[T any](ctx context.Context, q query) (*T, error) {
	q.Limit(1)
	return one[T](ctx, q, nil)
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
