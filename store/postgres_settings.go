package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// What is here sets or checks what Parley relies on in PostgreSQL.

// A write waits for a row's lock and then reads what the holder has committed, which needs READ COMMITTED. Each
// write asks for that itself; the setting is for the job queue's statements.
const writerSettings = `SET default_transaction_isolation = 'read committed'`

// Planning a list takes as long as running it, so a prepared statement keeps one plan for all values. That plan
// must suit the largest project and the rarest status, whatever the statistics say of the average one. So sorting
// is the last resort, which leaves the indexes that have a list's order. A plan that has to sort then seems costly
// enough to be compiled, which would take longer than all else. And each join looks a few rows up by a key, however
// small the table was when the plan was made.
const readerSettings = writerSettings + `; SET plan_cache_mode = force_generic_plan; SET enable_sort = off; SET jit = off;
	SET enable_hashjoin = off; SET enable_mergejoin = off`

// Where nearly all rows have one value, the planner expects any value to be everywhere, and walks a narrower index
// in search of it. These conditions repeat the equality as bounds of which the planner knows nothing. It takes one
// bound to keep a third of the rows and two a 200th, and so prefers the index that has the column.
const (
	columnIs = `?0 = ?1 AND ?0 <= (SELECT ?1)`
	parentIs = columnIs + ` AND ?0 >= (SELECT ?1)`
)

// Only the limits that this version of PostgreSQL has are named.
const liftPostgresTimeouts = `SELECT set_config(name, '0', true) FROM pg_settings
	WHERE name IN ('statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')`

// setting returns what applies settings to a new connection. Behind a pooler, which the query mode gives away, they
// would reach other clients and are left out. Nothing is prepared there, so each plan is made for its own values.
func setting(settings string) func(context.Context, *pgx.Conn) error {
	return func(ctx context.Context, conn *pgx.Conn) error {
		if conn.Config().DefaultQueryExecMode != pgx.QueryExecModeCacheStatement {
			return nil
		}
		_, err := conn.Exec(ctx, settings)
		return err
	}
}

// inspectPostgres refuses a database that Parley cannot work on, and notes what it can live with.
func (s *Store) inspectPostgres(ctx context.Context) error {
	var found struct {
		Schema, Encoding, ClientEncoding string
		InUse, Synced                    bool
	}
	err := s.read().scan(ctx, &found, `
		SELECT coalesce(current_schema(), '') AS schema, to_regclass('parley_migrations') IS NOT NULL AS in_use,
			current_setting('server_encoding') AS encoding, current_setting('client_encoding') AS client_encoding,
			current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off' AS synced`)
	if err != nil {
		return err
	}
	if found.Schema == "" {
		return errors.New("no schema in its search_path exists and is open to this role; create the schema, or grant the role USAGE on it")
	}
	// Parley does not set client_encoding, as that would change how the text reads that is stored already.
	if found.Encoding != "UTF8" || found.ClientEncoding != "UTF8" {
		problem := fmt.Sprintf("the database's encoding is %s and its client_encoding %s, where Parley needs UTF8 for both", found.Encoding, found.ClientEncoding)
		if !found.InUse {
			return errors.New(problem + "; use one made with CREATE DATABASE parley ENCODING 'UTF8' TEMPLATE template0")
		}
		s.warnings = append(s.warnings, problem+". Text that is not ASCII may be refused. Move to a UTF8 database, as docs/postgresql.md describes")
	}
	if !found.Synced {
		s.warnings = append(s.warnings, "PostgreSQL has fsync or synchronous_commit off, so its crash can lose writes that Parley has acknowledged. Turn both on")
	}
	if len(found.Schema) > maxNotifyingSchema {
		s.jobDriver = pollingDriver{s.jobDriver}
	}
	return nil
}
