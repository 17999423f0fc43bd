package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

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
	preferPrimary(&direct.ConnConfig.Config)
	preferPrimary(&config.ConnConfig.Config)
	hosts := newFailover(ctx, &config.ConnConfig.Config)
	if where.Direct == "" {
		direct.BeforeConnect = hosts.steer
	}
	listeners, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), direct)
	if err != nil {
		return nil, nil, err
	}
	pool, readers := postgresPool(config, hosts, writerSettings, where.StatementTimeout), postgresPool(config, hosts, readerSettings, 0)
	s := newStore(&dialect{
		name:        "postgres",
		writer:      pool,
		readers:     readers,
		listeners:   listeners,
		jobDriver:   riverdatabasesql.NewWithPgxListener(pool, listeners),
		isolation:   &sql.TxOptions{Isolation: sql.LevelReadCommitted},
		untimed:     liftPostgresTimeouts,
		columnIs:    columnIs,
		parentIs:    parentIs,
		rowLock:     "NO KEY UPDATE",
		idRows:      `(SELECT unnest(?::bigint[]) AS value)`,
		idList:      func(ids []int64) any { return ids },
		eachParent:  `id = ANY (ARRAY (SELECT child.id FROM ?0 AS parent, LATERAL (?2) AS child))`,
		indexHint:   func(string) string { return "" },
		textRows:    `(SELECT unnest(?::text[]))`,
		textList:    func(texts []string) any { return texts },
		jsonRows:    `jsonb_array_elements(CAST(CAST($1 AS text) AS jsonb))`,
		among:       `?0 = ANY (ARRAY (?1))`,
		bytewise:    ` COLLATE "C"`,
		position:    "strpos",
		withTerms:   `(SELECT * FROM search_words WHERE NOT pending AND search_terms(project_id, exact || loose) @@ CAST(? AS tsquery))`,
		termSyntax:  strings.NewReplacer(),
		hasOldTerm:  `terms @@ CAST(? AS tsquery)`,
		placeholder: func(n int) string { return "$" + strconv.Itoa(n) },
		raiseID:     raisePostgresID,
		ddl:         strings.NewReplacer(),
	}, bun.NewDB(pool, pgdialect.New()))
	if s.failover = hosts; where.Replicas != nil && len(*where.Replicas) > 0 {
		if err := s.openReplicas(*where.Replicas); err != nil {
			return nil, nil, errors.Join(err, s.Close())
		}
	}
	if err = s.inspectPostgres(ctx); err == nil {
		unlock, err = lockPostgres(ctx, pool)
	}
	if err != nil {
		if _, unreached := errors.AsType[*pgconn.ConnectError](err); unreached {
			err = fmt.Errorf("%w. Check that PostgreSQL is running, that the database exists, and the host, user and password in its URL", err)
		}
		return nil, nil, errors.Join(fmt.Errorf("cannot use the database: %w", err), s.Close())
	}
	return s, unlock, nil
}

// postgresPool has half of the connections, so that writes which wait for a lock never hold up reads.
func postgresPool(config *pgxpool.Config, hosts *failover, settings string, timeout time.Duration) *sql.DB {
	size := max(2, int(config.MaxConns)/2) // the migration lock holds one
	connector := stdlib.GetConnector(*config.ConnConfig, stdlib.OptionBeforeConnect(hosts.steer), stdlib.OptionAfterConnect(setting(settings)))
	pool := sql.OpenDB(pipelining{connector, timeout})
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxLifetime(config.MaxConnLifetime)
	return pool
}

func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the database URL is wrong: %w. Write it as postgres://user:password@host:5432/name", err)
	}
	config.ConnConfig.ConnectTimeout = cmp.Or(config.ConnConfig.ConnectTimeout, defaultConnectTimeout)
	// A connection that was refused a write may stay read-only after the database has recovered, so it is closed.
	keeps := config.ConnConfig.OnPgError
	config.ConnConfig.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool { return err.Code != pgReadOnly && keeps(conn, err) }
	if !strings.Contains(url, "pool_max_conns") {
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
	if _, err = tx.ExecContext(ctx, liftPostgresTimeouts); err == nil {
		_, err = tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtext('parley'), hashtext(current_schema()))`)
	}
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
