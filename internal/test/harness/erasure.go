package harness

import (
	"database/sql"
	"testing"
)

// HoldErasures makes the last step of every erasure fail until release is called. A deleted
// conversation whose rows need more than one batch is then left as a crash would leave it.
func HoldErasures(t testing.TB, db *sql.DB) (release func()) {
	t.Helper()
	return RefuseDeleting(t, db, "erasures", "true")
}

// RefuseDeleting makes the database refuse to delete a table's rows that meet a condition on "old", until allow is called.
func RefuseDeleting(t testing.TB, db *sql.DB, table, condition string) (allow func()) {
	t.Helper()
	if Postgres() == "" {
		Exec(t, db, `CREATE TRIGGER hold BEFORE DELETE ON `+table+` WHEN `+condition+` BEGIN SELECT RAISE(ABORT, 'held by the test'); END`)
		return func() { Exec(t, db, `DROP TRIGGER hold`) }
	}
	Exec(t, db, `CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'held by the test'; END $$;
		CREATE TRIGGER hold BEFORE DELETE ON `+table+` FOR EACH ROW WHEN (`+condition+`) EXECUTE FUNCTION hold()`)
	return func() { Exec(t, db, `DROP FUNCTION hold CASCADE`) }
}
