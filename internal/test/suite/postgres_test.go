package suite

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/url"
	"strings"
	"testing"
	"time"

	"parley/internal/archive"
	. "parley/internal/test/harness"
	"parley/store"
)

// startWith runs a server on a PostgreSQL database of its own, whose connections begin with this setting.
func startWith(t *testing.T, setting string) *parley {
	name, database := PostgresDatabase(t, "")
	t.Parallel()
	Exec(t, SQL(t, Postgres()), "ALTER DATABASE "+name+" SET "+setting)
	p := serve(t, database)
	p.project = p.NewProject()
	return p
}

func TestWritesDoNotDependOnTheDefaultIsolation(t *testing.T) {
	p := startWith(t, "default_transaction_isolation = 'serializable'")
	c := p.Start(p.project, nil)
	for _, answer := range race(30, func(int) Answer { return p.Do("POST", c.Path()+"/messages", `{"content":"Hello"}`) }) {
		answer.Under(201)
	}
}

func TestBackslashesDoNotDependOnHowStringsAreRead(t *testing.T) {
	p := startWith(t, "standard_conforming_strings = off")
	const text = `a\n\' , (SELECT 1) -- \`
	project := p.Mutate("createProject", Vars{"name": text}, "project { id name }").Text("project.id")
	Equal(t, p.InProject(project, "name").Text("name"), text)
	p.Mutate("updateProject", Vars{"projectId": project, "idleCloseMessage": text}, "__typename")
	key := p.Mutate("createApiKey", Vars{"projectId": project, "name": text}, "apiKey { id }").Text("apiKey.id")
	p.Mutate("revokeApiKey", Vars{"projectId": project, "apiKeyId": key}, "__typename")
	address := NewReceiver(t).URL + `/?a=\'`
	webhook, _ := p.NewWebhook(project, address, nil)
	p.Mutate("rotateWebhookSecret", Vars{"projectId": project, "webhookId": webhook}, "__typename")
	p.InProject(project, `name settings { idleCloseMessage } apiKeys { nodes { name } } webhooks { url }`).
		At("[name,settings.idleCloseMessage,apiKeys.nodes.0.name,webhooks.0.url]").Is(JSON([]string{text, text, text, address}))
}

func TestLockTimeoutEndsIn503(t *testing.T) {
	p := startWith(t, "lock_timeout = '100ms'")
	c := p.Start(p.project, nil)
	tx := Must(p.sql().BeginTx(t.Context(), nil))
	Must(tx.ExecContext(t.Context(), `SELECT id FROM conversations FOR UPDATE`))
	p.Do("PUT", c.Path()+"/close", "").Under(503)
	Check(tx.Rollback())
	p.Close(c)
}

func TestSlowExportOutlastsTheIdleTimeout(t *testing.T) {
	p := startWith(t, "idle_in_transaction_session_timeout = '2s'")
	p.Start(p.project, says("First"))
	p.Start(p.project, says("Second"))
	var last archive.Tally
	Check(archive.Export(t.Context(), p.store, 1, io.Discard, func(tally archive.Tally) {
		if last = tally; tally.Conversations == 1 {
			time.Sleep(2500 * time.Millisecond) // the slow reader itself
		}
	}))
	Equal(t, last, archive.Tally{Conversations: 2, Messages: 2})
}

func TestLongestSchemaNameWorks(t *testing.T) {
	_, database := PostgresDatabase(t, "")
	t.Parallel()
	schema := strings.Repeat("s", 63)
	_, err := store.Open(t.Context(), store.Config{Database: database + "&search_path=" + schema})
	Equal(t, strings.Contains(err.Error(), "create the schema"), true)

	Exec(t, SQL(t, database), "CREATE SCHEMA "+schema)
	t.Run("serving", func(t *testing.T) {
		p, receiver := serve(t, database+"&search_path="+schema, "--webhook-allow-net=127.0.0.1/32", "--poll-interval=50ms"), NewReceiver(t)
		p.NewWebhook(p.NewProject(), receiver.URL, nil)
		p.Start("1", nil)
		receiver.Next().Reply(200).At("type").Is(`"conversation.started"`)
		db := p.sql()
		Eventually(t, "it leads the upkeep", func() bool { return Count(t, db, `SELECT count(*) FROM river_leader`) == 1 })
	})
	Equal(t, Count(t, SQL(t, database), `SELECT count(*) FROM `+schema+`.river_leader`), 0)
}

func TestDatabaseThatIsNotUTF8IsRefusedUnlessItIsInUse(t *testing.T) {
	_, database := PostgresDatabase(t, "ENCODING 'LATIN1' LOCALE 'C'")
	t.Parallel()
	_, err := store.Open(t.Context(), store.Config{Database: database})
	Equal(t, strings.Contains(err.Error(), "the database's encoding is LATIN1"), true)

	Exec(t, SQL(t, database), `CREATE TABLE parley_migrations (id serial, version_id bigint, is_applied boolean, tstamp timestamp DEFAULT now());
		INSERT INTO parley_migrations (version_id, is_applied) VALUES (0, true)`)
	p := serve(t, database)
	p.NewProject()
	Equal(t, strings.Contains(Parsed(t, p.logs.String()).Text(`..#(level=="WARN").msg`), "needs UTF8"), true)
}

func TestRoleNeedsOnlyTheDocumentedPrivileges(t *testing.T) {
	role := fmt.Sprint("role_", time.Now().UnixNano())
	t.Cleanup(func() { dropRole(t, role) })
	_, database := PostgresDatabase(t, "")
	t.Parallel()
	admin := SQL(t, database)
	Exec(t, admin, `CREATE ROLE `+role+` LOGIN PASSWORD 'test'; CREATE SCHEMA own; GRANT USAGE ON SCHEMA own TO `+role)
	address := Must(url.Parse(database + "&search_path=own"))
	address.User = url.UserPassword(role, "test")
	_, err := store.Open(t.Context(), store.Config{Database: address.String()})
	Equal(t, strings.Contains(err.Error(), "needs USAGE and CREATE"), true)

	Exec(t, admin, `GRANT CREATE ON SCHEMA own TO `+role)
	p := serve(t, address.String())
	Equal(t, p.importKeepingIDs(p.NewProject(), successor), "")
	p.Close(Ref{Project: "1", ID: "1"})
}

func dropRole(t *testing.T, role string) {
	if Postgres() != "" {
		admin := Must(sql.Open("pgx", Postgres()))
		Must(admin.ExecContext(context.WithoutCancel(t.Context()), `DROP ROLE IF EXISTS `+role))
		Check(admin.Close())
	}
}

func TestKeywordsNamePostgres(t *testing.T) {
	name, database := PostgresDatabase(t, "")
	t.Parallel()
	address := Must(url.Parse(database))
	password, _ := address.User.Password()
	Store(t, fmt.Sprintf("host=%s port=%s user=%s password='%s' dbname=%s", address.Hostname(), cmp.Or(address.Port(), "5432"), address.User.Username(), password, name))
	Equal(t, Count(t, SQL(t, database), `SELECT count(*) FROM projects`), 0)
}
