package store

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
)

const (
	defaultPostgresConnections = 20
	defaultConnectTimeout      = 5 * time.Second
)

// openPostgres returns the store with the migration lock held, and a function that releases it.
func openPostgres(ctx context.Context, where Config) (_ *Store, unlock func(), err error) {
	config, err := parseURL(where.Database)
	if err != nil {
		return nil, nil, err
	}
	direct, err := parseURL(cmp.Or(where.Direct, where.Database))
	if err != nil {
		return nil, nil, err
	}
	direct.MinConns = 0
	listeners, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), direct)
	if err != nil {
		return nil, nil, err
	}
	pool := postgresPool(config)
	readers := postgresPool(config, stdlib.OptionAfterConnect(planOnce))
	s := newStore(&dialect{
		name:        "postgres",
		writer:      pool,
		readers:     readers,
		listeners:   listeners,
		jobDriver:   riverdatabasesql.NewWithPgxListener(pool, listeners),
		rowLock:     "NO KEY UPDATE",
		idRows:      `(SELECT unnest(?::bigint[]) AS value)`,
		idList:      func(ids []int64) any { return ids },
		eachParent:  `id = ANY (ARRAY (SELECT child.id FROM ?0 AS parent, LATERAL (?2) AS child))`,
		indexHint:   func(string) string { return "" },
		textRows:    `(SELECT unnest(?::text[]))`,
		textList:    func(texts []string) any { return texts },
		hasTerm:     `terms @@ CAST(? AS tsquery)`,
		amongHits:   `id = ANY (ARRAY (?))`, // so that the hits are looked up, and the project is not walked
		placeholder: func(n int) string { return "$" + strconv.Itoa(n) },
		raiseID:     raisePostgresID,
		ddl:         strings.NewReplacer(),
	}, bun.NewDB(pool, pgdialect.New()))
	if unlock, err = lockPostgres(ctx, pool); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("cannot use the database: %w", err), s.Close())
	}
	return s, unlock, nil
}

// postgresPool has half of the connections, so that writes which wait for a lock never hold up reads.
func postgresPool(config *pgxpool.Config, options ...stdlib.OptionOpenDB) *sql.DB {
	size := max(2, int(config.MaxConns)/2) // the migration lock holds one
	pool := stdlib.OpenDB(*config.ConnConfig, options...)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxLifetime(config.MaxConnLifetime)
	return pool
}

// planOnce has PostgreSQL keep a prepared statement's plan. Where projects differ in size it would plan a
// list anew each time, to the same result, and that takes as long as running it. Behind a pooler nothing is
// prepared, and a session's setting would reach other clients.
func planOnce(ctx context.Context, conn *pgx.Conn) error {
	if conn.Config().DefaultQueryExecMode != pgx.QueryExecModeCacheStatement {
		return nil
	}
	_, err := conn.Exec(ctx, "SET plan_cache_mode = force_generic_plan")
	return err
}

func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the database URL is wrong: %w", err)
	}
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, defaultConnectTimeout)
	if !strings.Contains(url, "pool_max_conns=") {
		config.MaxConns = defaultPostgresConnections
	}
	return config, nil
}

// lockPostgres holds an advisory lock in an open transaction. It dies with the process and, unlike a
// session's lock, works through a pooler in transaction mode.
func lockPostgres(ctx context.Context, pool *sql.DB) (unlock func(), err error) {
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = tx.Rollback() }
	_, err = tx.ExecContext(ctx, `
		SET LOCAL statement_timeout = 0;
		SET LOCAL idle_in_transaction_session_timeout = 0;
		SELECT pg_advisory_xact_lock(hashtext('parley'), hashtext(current_schema()))`)
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

func raisePostgresID(ctx context.Context, tx session, table string, id int64) error {
	// Without the lock, an insert between reading the sequence and setting it could be undercut.
	if _, err := tx.exec(ctx, "LOCK TABLE "+table+" IN SHARE ROW EXCLUSIVE MODE"); err != nil {
		return err
	}
	_, err := tx.exec(ctx, `
		SELECT setval(name, $2) FROM CAST(pg_get_serial_sequence($1, 'id') AS regclass) AS name
		WHERE $2 > coalesce(pg_sequence_last_value(name), 0)`, table, id)
	return err
}

func postgresUnavailable(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch cause.Code[:min(2, len(cause.Code))] {
		case "08", "40", "53", "57", "58": // connection, rollback, resources, shutdown or timeout, I/O
			return true
		}
		return cause.Code == "25006" // read-only, as during a failover
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF)
}

// isDeadlock reports whether PostgreSQL rolled a transaction back to let another through.
func isDeadlock(err error) bool {
	cause, ok := errors.AsType[*pgconn.PgError](err)
	return ok && cause.Code == "40P01"
}
