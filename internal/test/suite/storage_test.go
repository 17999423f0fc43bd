package suite

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// refusesWrites checks the answer, the log and the count for a write that the database will not take.
func (p *parley) refusesWrites(because string) {
	p.T.Helper()
	answer := p.Do("POST", ConversationsPath(p.project), JSON(Vars{"message": strings.Repeat("x", 100_000)})).Under(503)
	logged := Parsed(p.T, p.logs.String()).Text(`..#(request_id=="` + answer.Header.Get("X-Request-Id") + `").error`)
	for _, said := range []string{answer.Text("message"), logged} {
		Equal(p.T, strings.HasPrefix(said, "The database is "+because), true)
	}
	gotReadOnly, gotFull := p.store.RefusedWrites()
	Equal(p.T, []bool{gotReadOnly > 0, gotFull > 0}, []bool{because == "read-only", because == "full"})
	p.Do("GET", ConversationsPath(p.project), "").Under(200)
}

func TestWritesRecoverAfterTheDatabaseWasReadOnly(t *testing.T) {
	t.Parallel()
	database := filepath.Join(t.TempDir(), "parley.db")
	var name string
	if Postgres() != "" {
		name, database = PostgresDatabase(t, "")
	}
	p := serve(t, database, "--upkeep-interval=1h")
	p.project, p.wantErrors = p.NewProject(), true
	writer := p.store.Pools()["writer"]
	setReadOnly := func(on bool) {
		if Postgres() != "" {
			Exec(t, SQL(t, Postgres()), "ALTER DATABASE "+name+" SET default_transaction_read_only = "+fmt.Sprint(on))
			return
		}
		// SQLite opens a file read-only whose header has a later "write version", even for root. The tool that
		// sets it is another process, as closing the file here would drop this one's locks.
		version := map[bool]string{true: "\x03", false: "\x02"}[on]
		patch := exec.CommandContext(t.Context(), "dd", "of="+database, "bs=1", "seek=18", "conv=notrunc")
		patch.Stdin = strings.NewReader(version)
		Check(patch.Run())
	}
	if Postgres() == "" {
		Exec(t, writer, "PRAGMA wal_checkpoint(TRUNCATE)")
	}
	setReadOnly(true)
	writer.SetConnMaxLifetime(time.Nanosecond) // so that the connections are those of the spell
	Eventually(t, "writes are refused", func() bool { return p.Do("POST", ConversationsPath(p.project), `{"message":"Hi"}`).Status == 503 })
	writer.SetConnMaxLifetime(0)
	p.refusesWrites("read-only")
	race(8, func(int) Answer { return Answer{Status: Count(t, writer, `SELECT count(*) FROM projects`)} })

	setReadOnly(false)
	for range 12 {
		p.Do("POST", ConversationsPath(p.project), `{"message":"Hello"}`).Under(201)
	}
}

func TestFullDatabaseEndsIn503(t *testing.T) {
	p := start(t, "--upkeep-interval=1h")
	p.wantErrors = true
	fill, free := `PRAGMA max_page_count = 1`, `PRAGMA max_page_count = 1000000`
	if Postgres() != "" { // whose own error stands in for a full disk
		fill = `CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
			CREATE TRIGGER no_room BEFORE INSERT ON messages FOR EACH ROW EXECUTE FUNCTION no_room()`
		free = `DROP FUNCTION no_room CASCADE`
	}
	Exec(t, p.store.Pools()["writer"], fill)
	p.refusesWrites("full")
	Exec(t, p.store.Pools()["writer"], free)
	p.Start(p.project, says("Hello"))
}

func TestWriteAheadLogShrinksAfterALongRead(t *testing.T) {
	t.Parallel()
	database := filepath.Join(t.TempDir(), "parley.db")
	p := serve(t, database)
	c := p.Start(p.NewProject(), nil)
	megabytes := func() int64 { return Must(os.Stat(database+"-wal")).Size() >> 20 }
	reading := Must(p.sql().BeginTx(t.Context(), nil))
	Check(reading.QueryRowContext(t.Context(), `SELECT count(*) FROM projects`).Scan(new(int)))
	Exec(t, p.store.Pools()["writer"], `INSERT INTO settings VALUES ('bulk', zeroblob(24 << 20))`)
	p.Send(c, "USER", "Hello")
	Equal(t, megabytes() >= 24, true)
	Check(reading.Rollback())
	Eventually(t, "the log is cut back", func() bool {
		p.Send(c, "USER", "Hello")
		return megabytes() <= 16
	})
}
