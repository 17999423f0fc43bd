// Package harness is what Parley's tests and benchmarks share: databases, processes and an HTTP client.
package harness

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite"

	"parley/store"
)

// Postgres is the URL of the server that the suite runs on, or "" if it runs on SQLite.
func Postgres() string { return os.Getenv("PARLEY_TEST_POSTGRES") }

// Database returns an empty database that only this test uses: a SQLite file or a PostgreSQL schema.
func Database(t testing.TB) string {
	t.Helper()
	if Postgres() == "" {
		return filepath.Join(t.TempDir(), "parley.db")
	}
	schema := "test_" + strings.ToLower(rand.Text())
	admin := SQL(t, Postgres())
	admin.SetMaxIdleConns(0)
	Must(admin.ExecContext(t.Context(), "CREATE SCHEMA "+schema))
	t.Cleanup(func() { Must(admin.ExecContext(context.Background(), "DROP SCHEMA "+schema+" CASCADE")) })
	location := Must(url.Parse(Postgres()))
	settings := location.Query()
	settings.Set("search_path", schema)
	location.RawQuery = settings.Encode()
	return location.String()
}

// PostgresDatabase returns a whole database of the test's own on the suite's server, for what a schema
// cannot show. options end its CREATE DATABASE.
func PostgresDatabase(t testing.TB, options string) (name, location string) {
	t.Helper()
	if Postgres() == "" {
		t.Skip("runs with PARLEY_TEST_POSTGRES")
	}
	name = "test_" + strings.ToLower(rand.Text())
	admin := SQL(t, Postgres())
	admin.SetMaxIdleConns(0)
	Exec(t, admin, "CREATE DATABASE "+name+" TEMPLATE template0 "+options)
	t.Cleanup(func() { Must(admin.ExecContext(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)")) })
	address := Must(url.Parse(Postgres()))
	address.Path = name
	return name, address.String()
}

// Store opens and migrates a database for the length of the test.
func Store(t testing.TB, database string) *store.Store {
	t.Helper()
	s, err := store.Open(t.Context(), store.Config{Database: database})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { Check(s.Close()) })
	return s
}

// SQL connects to a database behind Parley's back, to check what is stored or to fill it quickly.
func SQL(t testing.TB, database string) *sql.DB {
	t.Helper()
	driver := "pgx"
	if !strings.Contains(database, "://") {
		driver, database = "sqlite", database+"?_pragma=busy_timeout(10000)"
	}
	db := Must(sql.Open(driver, database))
	t.Cleanup(func() { Check(db.Close()) })
	return db
}

// Exec runs statements that must succeed.
func Exec(t testing.TB, db *sql.DB, statements string, args ...any) {
	t.Helper()
	if _, err := db.ExecContext(t.Context(), statements, args...); err != nil {
		t.Fatalf("%s: %v", statements, err)
	}
}

// Count runs a query that gives one number.
func Count(t testing.TB, db *sql.DB, query string, args ...any) int {
	t.Helper()
	var n int
	if err := db.QueryRowContext(t.Context(), query, args...).Scan(&n); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return n
}

// Must returns value, or panics if a step that a test only builds on has failed.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Check is Must for a step that returns no value.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}
