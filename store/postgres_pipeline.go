package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"io"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// A round trip to PostgreSQL costs more than a small statement does. So a write's BEGIN, and each statement that is given
// to session.later, waits in the connection until there is a query or a COMMIT to send it with.

// laterKey marks the context of a statement that may wait.
type laterKey struct{}

// pipelining opens connections that can hold statements back. timeout bounds a COMMIT that carries some, unless it is 0.
type pipelining struct {
	driver.Connector
	timeout time.Duration
}

func (p pipelining) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	conn, ok := opened.(*stdlib.Conn)
	if !ok {
		return nil, fmt.Errorf("the PostgreSQL driver has opened a %T", opened)
	}
	return &pipelinedConn{Conn: conn, pgx: conn.Conn(), timeout: p.timeout}, nil
}

type pipelinedConn struct {
	*stdlib.Conn
	pgx     *pgx.Conn
	timeout time.Duration
	waiting *pgx.Batch // nil outside a write
}

// BeginTx knows a write by its isolation level. The job queue, migrations and copies name none.
func (c *pipelinedConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if sql.IsolationLevel(options.Isolation) != sql.LevelReadCommitted || c.pgx.IsClosed() {
		return c.Conn.BeginTx(ctx, options)
	}
	c.waiting = new(pgx.Batch)
	c.waiting.Queue("BEGIN ISOLATION LEVEL READ COMMITTED")
	return pipelinedTx{c, ctx}, nil
}

func (c *pipelinedConn) queue(query string, args []driver.NamedValue) *pgx.QueuedQuery {
	return c.waiting.Queue(query, each(args, func(arg driver.NamedValue) any { return arg.Value })...)
}

// send makes one round trip of all that waits. PostgreSQL skips whatever follows a statement that fails.
func (c *pipelinedConn) send(ctx context.Context) error {
	if c.waiting == nil || c.waiting.Len() == 0 {
		return nil
	}
	batch := c.waiting
	c.waiting = new(pgx.Batch)
	return c.pgx.SendBatch(ctx, batch).Close()
}

// joins reports whether a statement goes in one round trip with those that wait. The job queue's do not, as they have
// types that heldRows does not know.
func (c *pipelinedConn) joins(ctx context.Context, args []driver.NamedValue) bool {
	return c.waiting != nil && c.waiting.Len() > 0 && len(args) > 0 && ctx.Value(statementKey{}) != nil
}

func (c *pipelinedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	switch {
	case c.waiting != nil && ctx.Value(laterKey{}) != nil:
		c.queue(query, args)
		return driver.ResultNoRows, nil
	case c.joins(ctx, args):
		var changed driver.RowsAffected
		c.queue(query, args).Exec(func(tag pgconn.CommandTag) error {
			changed = driver.RowsAffected(tag.RowsAffected())
			return nil
		})
		err := c.send(ctx)
		return changed, err
	}
	if err := c.send(ctx); err != nil {
		return nil, err
	}
	return c.Conn.ExecContext(ctx, query, args)
}

func (c *pipelinedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if c.joins(ctx, args) {
		rows := new(heldRows)
		c.queue(query, args).Query(rows.read)
		return rows, c.send(ctx)
	}
	if err := c.send(ctx); err != nil {
		return nil, err
	}
	return c.Conn.QueryContext(ctx, query, args)
}

type pipelinedTx struct {
	*pipelinedConn
	ctx context.Context //nolint:containedctx // Commit is given none
}

func (tx pipelinedTx) Commit() error {
	defer func() { _ = tx.Rollback() }() // of what a failure has left open
	ctx := tx.ctx
	if tx.timeout > 0 && tx.waiting.Len() > 0 {
		var done func()
		ctx, done = context.WithTimeout(ctx, tx.timeout)
		defer done()
	}
	tx.waiting.Queue("COMMIT").Exec(func(tag pgconn.CommandTag) error {
		if tag.String() == "ROLLBACK" {
			return pgx.ErrTxCommitRollback
		}
		return nil
	})
	err := tx.send(ctx)
	if err != nil && tx.pgx.IsClosed() {
		// The server would go on to the COMMIT once it has the lock that it waits for. So let pgx's request to cancel get there.
		select {
		case <-tx.pgx.PgConn().CleanupDone():
		case <-time.After(time.Second):
		}
	}
	return err
}

func (tx pipelinedTx) Rollback() error {
	if tx.waiting = nil; tx.pgx.IsClosed() || tx.pgx.PgConn().TxStatus() == 'I' {
		return nil
	}
	ctx, done := context.WithTimeout(context.WithoutCancel(tx.ctx), defaultConnectTimeout)
	defer done()
	_, err := tx.pgx.Exec(ctx, "ROLLBACK")
	return err
}

// heldRows is the result of a query that was part of a batch.
type heldRows struct {
	columns []string
	rows    [][]any
}

func (r *heldRows) read(rows pgx.Rows) error {
	if err := rows.Err(); err != nil { // and then FieldDescriptions would panic
		return err
	}
	r.columns = each(rows.FieldDescriptions(), func(f pgconn.FieldDescription) string { return f.Name })
	for rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return err
		}
		r.rows = append(r.rows, values)
	}
	return rows.Err()
}

func (r *heldRows) Columns() []string { return r.columns }

func (r *heldRows) Close() error { return nil }

func (r *heldRows) Next(row []driver.Value) (err error) {
	if len(r.rows) == 0 {
		return io.EOF
	}
	for i := 0; i < len(row) && err == nil; i++ {
		row[i], err = driver.DefaultParameterConverter.ConvertValue(r.rows[0][i])
	}
	r.rows = r.rows[1:]
	return err
}
