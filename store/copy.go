package store

import (
	"bufio"
	"cmp"
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/sync/errgroup"

	"parley/model"
)

// ownTables lists a SQLite database's tables in the order in which they were made, and so each after those that it
// refers to. It leaves out what differs between the databases: the versions, the full-text indexes, which PostgreSQL
// builds from their tables, and the job queue, whose jobs are made anew.
const ownTables = `SELECT name FROM sqlite_schema WHERE type = 'table'
	AND name <> 'parley_migrations' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'search_index*' AND name NOT GLOB 'river_*' ORDER BY rowid`

var errTargetInUse = errors.New("the PostgreSQL database has data already. Give an empty database, or an empty schema as search_path in its URL")

// CopyTo copies all of a SQLite database to an empty PostgreSQL one. That is one transaction, so a failure leaves
// the target empty. It calls progress as it goes, and for each table once with copied equal to rows.
func (s *Store) CopyTo(ctx context.Context, target *Store, progress func(table string, copied, rows int64)) error {
	if s.name != "sqlite" || target.name != "postgres" {
		return errors.New("a copy goes from SQLite to PostgreSQL")
	}
	err := s.copyTo(ctx, target, progress)
	if err != nil && !errors.Is(err, errTargetInUse) {
		return fmt.Errorf("nothing was copied: %w. Mend that and run the same command again", err)
	}
	return err
}

func (s *Store) copyTo(ctx context.Context, target *Store, progress func(table string, copied, rows int64)) error {
	// As the writer, so that no write can come after the snapshot while the copy runs, and be left behind.
	source, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = source.Rollback() }() // nothing was written
	conn, err := target.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }() // which only gives it back
	tx, err := conn.BeginTx(ctx, target.isolation)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // unless committed

	c := copying{session{store: s, conn: source}, session{target, tx, &transaction{Tx: tx}}, conn, progress}
	var tables []string
	if err := errors.Join(target.liftTimeouts(ctx, tx), c.from.scan(ctx, &tables, ownTables)); err != nil {
		return err
	}
	if err := c.claim(ctx, tables); err != nil {
		return err
	}
	for _, table := range tables {
		if err := c.table(ctx, table); err != nil {
			return fmt.Errorf("the table %s: %w", table, err)
		}
	}
	if err := c.scheduleDeliveries(ctx); err != nil {
		return err
	}
	return tx.Commit()
}

type copying struct {
	from, to session
	conn     *sql.Conn // that of to
	progress func(table string, copied, rows int64)
}

// claim locks the target's tables if they are empty. Settings do not count, as any command may have stored a secret.
func (c copying) claim(ctx context.Context, tables []string) error {
	if _, err := c.to.exec(ctx, "LOCK TABLE "+strings.Join(tables, ", ")+" IN EXCLUSIVE MODE; DELETE FROM settings"); err != nil {
		return err
	}
	for _, table := range tables {
		var used bool
		if err := c.to.scan(ctx, &used, "SELECT EXISTS (SELECT 1 FROM "+table+")"); err != nil || used {
			return cmp.Or(err, errTargetInUse)
		}
	}
	return nil
}

// table copies one table, checks its count, and has its ids go on where the source's would.
func (c copying) table(ctx context.Context, table string) error {
	var want, got int64
	if err := c.from.scan(ctx, &want, "SELECT count(*) FROM "+table); err != nil {
		return err
	}
	if err := c.stream(ctx, table, want); err != nil {
		return err
	}
	if err := c.to.scan(ctx, &got, "SELECT count(*) FROM "+table); err != nil {
		return err
	} else if got != want {
		return fmt.Errorf("%d of its %d rows have arrived", got, want)
	}
	var lastID []int64
	if err := c.from.scan(ctx, &lastID, `SELECT seq FROM sqlite_sequence WHERE name = $1 AND seq > 0`, table); err != nil {
		return err
	}
	if len(lastID) > 0 {
		if err := c.to.store.raiseID(ctx, c.to, table, lastID[0]); err != nil {
			return err
		}
	}
	c.progress(table, want, want)
	_, err := c.to.exec(ctx, "ANALYZE "+table)
	return err
}

func (c copying) stream(ctx context.Context, table string, total int64) error {
	rows, err := c.from.conn.QueryContext(ctx, "SELECT * FROM "+table)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	types, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	in, out := io.Pipe()
	var writing errgroup.Group
	writing.Go(func() error {
		return out.CloseWithError(writeCopyText(out, rows, types, func(copied int64) {
			if copied < total {
				c.progress(table, copied, total)
			}
		}))
	})
	err = c.conn.Raw(func(driver any) error {
		_, err := driver.(*pipelinedConn).pgx.PgConn().CopyFrom(ctx, in, fmt.Sprintf(`COPY %s ("%s") FROM STDIN`, table, strings.Join(columns, `", "`)))
		return err
	})
	return errors.Join(err, in.Close(), writing.Wait(), rows.Err())
}

var copyEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

// writeCopyText writes rows in the text format of COPY, in which PostgreSQL reads each value by its column's type.
func writeCopyText(to io.Writer, rows *sql.Rows, types []*sql.ColumnType, progress func(copied int64)) error {
	width := len(types)
	out := bufio.NewWriterSize(to, 64<<10)
	values, pointers := make([]sql.NullString, width), make([]any, width)
	for i := range values {
		pointers[i] = &values[i]
	}
	line := make([]string, width)
	for copied := int64(1); rows.Next(); copied++ {
		if err := rows.Scan(pointers...); err != nil {
			return err
		}
		for i, value := range values {
			switch {
			case !value.Valid:
				line[i] = `\N`
			case types[i].DatabaseTypeName() == "BLOB":
				line[i] = `\\x` + hex.EncodeToString([]byte(value.String))
			default:
				line[i] = copyEscapes.Replace(value.String)
			}
		}
		if _, err := out.WriteString(strings.Join(line, "\t") + "\n"); err != nil {
			return err
		}
		progress(copied)
	}
	return out.Flush()
}

// scheduleDeliveries gives the head of each line of deliveries a job, for the time at which it was due.
func (c copying) scheduleDeliveries(ctx context.Context) error {
	var heads []*model.Delivery
	err := c.to.scan(ctx, &heads, `SELECT id, turn, failures, next_attempt_at FROM deliveries WHERE next_attempt_at IS NOT NULL`)
	for i := 0; err == nil && i < len(heads); i++ {
		err = c.to.schedule(ctx, heads[i], *heads[i].NextAttemptAt)
	}
	return err
}
