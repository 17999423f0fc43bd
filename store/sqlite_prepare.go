package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

const preparedPerConnection = 128

// preparingConnector opens SQLite connections that keep their statements prepared, as pgx does for
// PostgreSQL. sql.Stmt cannot do this job: preparing one needs a free connection, and inside a
// transaction the only writer is taken.
type preparingConnector string

func (preparingConnector) Driver() driver.Driver { return new(sqlite.Driver) }

func (dsn preparingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := dsn.Driver().Open(string(dsn))
	if err != nil {
		return nil, err
	}
	conn, ok := opened.(sqliteConn)
	if !ok {
		return nil, fmt.Errorf("the SQLite driver's %T lacks a method", opened)
	}
	if _, err := conn.ExecContext(ctx, `PRAGMA busy_timeout = 0`, nil); err != nil { // whileBusy waits from here on
		return nil, errors.Join(err, conn.Close())
	}
	prepared, err := simplelru.NewLRU(preparedPerConnection, func(_ string, stmt sqliteStmt) { _ = stmt.Close() })
	return &preparingConn{conn, prepared}, err
}

type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ExecerContext
	driver.QueryerContext
	driver.SessionResetter
	driver.Validator
	sqlite.DBStatus // by which tests count the pages that a list reads
}

type sqliteStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// preparingConn prepares the statements that have arguments; the others are one-offs.
// A statement's rows must be closed before it runs again on the same connection.
type preparingConn struct {
	sqliteConn
	prepared *simplelru.LRU[string, sqliteStmt]
}

func (c *preparingConn) statement(query string) (sqliteStmt, error) {
	if stmt, ok := c.prepared.Get(query); ok {
		return stmt, nil
	}
	prepared, err := c.Prepare(query)
	if err != nil {
		return nil, err
	}
	stmt, ok := prepared.(sqliteStmt)
	if !ok {
		return nil, fmt.Errorf("the SQLite driver's %T lacks a method", prepared)
	}
	c.prepared.Add(query, stmt)
	return stmt, nil
}

func (c *preparingConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	return whileBusy(ctx, func() (driver.Tx, error) { return c.sqliteConn.BeginTx(ctx, options) })
}

func (c *preparingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	return whileBusy(ctx, func() (driver.Result, error) {
		if len(args) == 0 {
			return c.sqliteConn.ExecContext(ctx, query, args)
		}
		stmt, err := c.statement(query)
		if err != nil {
			return nil, err
		}
		return stmt.ExecContext(ctx, args)
	})
}

func (c *preparingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	return whileBusy(ctx, func() (driver.Rows, error) {
		if len(args) == 0 {
			return c.sqliteConn.QueryContext(ctx, query, args)
		}
		stmt, err := c.statement(query)
		if err != nil {
			return nil, err
		}
		return stmt.QueryContext(ctx, args)
	})
}

const (
	busyPause    = time.Millisecond
	busyPatience = 10 * time.Second
)

// whileBusy tries again for as long as another process holds the database. SQLite's own waiting looks only every
// 100 ms after a while, and so would miss each of the short pauses between an import's transactions.
func whileBusy[T any](ctx context.Context, try func() (T, error)) (T, error) {
	for began := time.Now(); ; time.Sleep(busyPause) {
		if result, err := try(); sqliteCode(err) != sqlite3.SQLITE_BUSY || ctx.Err() != nil || time.Since(began) > busyPatience {
			return result, err
		}
	}
}

func (c *preparingConn) Close() error {
	c.prepared.Purge()
	return c.sqliteConn.Close()
}
