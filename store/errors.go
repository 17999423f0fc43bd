package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"parley/model"
)

// The SQLSTATEs of PostgreSQL that are told apart here.
const (
	pgNotNull     = "23502"
	pgReadOnly    = "25006"
	pgDeadlock    = "40P01"
	pgNoPrivilege = "42501"
	pgNoTable     = "42P01"
	pgDiskFull    = "53100"
)

var (
	errReadOnly = &model.Failure{
		Code: model.CodeUnavailable, Message: "The database is read-only for now, so nothing was stored; try again shortly", RetryAfter: time.Second,
	}
	errFull = &model.Failure{
		Code: model.CodeUnavailable, Message: "The database is full, so nothing was stored; try again once it has been given space", RetryAfter: 10 * time.Second,
	}
)

// IsUnavailable reports whether err means that the database is away or overloaded, so that the same
// call may succeed later.
func IsUnavailable(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || postgresUnavailable(err) || slices.Contains([]int{
		sqlite3.SQLITE_BUSY, sqlite3.SQLITE_INTERRUPT, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN,
	}, sqliteCode(err))
}

func postgresUnavailable(err error) bool {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if code := postgresCode(err); code != "" {
		// The classes are connection, rollback, resources, shutdown or timeout, and I/O. The single codes are
		// idle_in_transaction_session_timeout, transaction_timeout and lock_timeout.
		return slices.Contains([]string{"08", "40", "53", "57", "58"}, code[:min(2, len(code))]) ||
			slices.Contains([]string{pgReadOnly, "25P03", "25P04", "55P03"}, code)
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF)
}

// postgresCode is an error's SQLSTATE, or "".
func postgresCode(err error) string {
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok {
		return cause.Code
	}
	return ""
}

// sqliteCode is an error's primary result code, or 0.
func sqliteCode(err error) int {
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		return cause.Code() & 0xff
	}
	return 0
}

func isReadOnly(err error) bool {
	return postgresCode(err) == pgReadOnly || sqliteCode(err) == sqlite3.SQLITE_READONLY
}

func explainPrivilege(err error) error {
	if postgresCode(err) == pgNoPrivilege {
		return fmt.Errorf("%w; Parley's role needs USAGE and CREATE on its schema, and must own the tables in it", err)
	}
	return err
}

type refusedWrites struct{ readOnly, full atomic.Int64 }

// note counts a write that a read-only or full database has refused, and adds what its caller may be told.
func (r *refusedWrites) note(err error) error {
	switch {
	case isReadOnly(err):
		r.readOnly.Add(1)
		return fmt.Errorf("%w: %w", errReadOnly, err)
	case postgresCode(err) == pgDiskFull || sqliteCode(err) == sqlite3.SQLITE_FULL:
		r.full.Add(1)
		return fmt.Errorf("%w: %w", errFull, err)
	default:
		return err
	}
}

// RefusedWrites returns how many writes have failed so far because the database was read-only, or full.
func (s *Store) RefusedWrites() (readOnly, full int64) {
	return s.refused.readOnly.Load(), s.refused.full.Load()
}
