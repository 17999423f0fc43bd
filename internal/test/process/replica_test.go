package process

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "parley/internal/test/harness"
)

// reader is a process that has one replica.
type reader struct {
	Client
	t       *testing.T
	process *Process
	replica string
}

func startReader(t *testing.T, primary *Cluster, replica string, flags ...string) reader {
	flag := "--database=" + primary.URL
	p := parley.Serve(t, append(flags, flag, "--database-replica="+PostgresAt(replica), "--metrics-listen=127.0.0.1:0", NoLimit)...)
	return reader{parley.Owner(p, flag), t, p, replica}
}

// metric returns the replica's value, or -1 if it has none.
func (r reader) metric(name string) float64 {
	for line := range strings.Lines(r.process.Metrics()) {
		if labels, value, _ := strings.Cut(strings.TrimSpace(line), " "); strings.HasPrefix(labels, "parley_replica_"+name+"{") && strings.Contains(labels, r.replica) {
			return Must(strconv.ParseFloat(value, 64))
		}
	}
	return -1
}

// untilServed lists a project until the replica has served that.
func (r reader) untilServed(project string) {
	r.t.Helper()
	before := r.metric("reads_total")
	Eventually(r.t, "the replica serves a list", func() bool {
		r.InProject(project, "conversations { nodes { id } }")
		return r.metric("reads_total") > before
	})
}

// sees checks each kind of read that a replica may serve, for a conversation that is the project's newest. The list must
// have that conversation, as the eventCursor beside it is past the conversation's last event.
func (r reader) sees(c Ref, word string) {
	r.t.Helper()
	r.InProject(c.Project, `eventCursor conversations(size: 1) { nodes { id messageCount unreadCount messages { nodes { content } } } }
		found: conversations(filter: {search: "`+word+`"}) { totalElements nodes { matchingMessages(search: "`+word+`") { message { content } } } }
		contacts(size: 1) { nodes { externalId } }`).
		Is(`{"eventCursor":%[3]q,"conversations":{"nodes":[{"id":%[1]q,"messageCount":1,"unreadCount":1,"messages":{"nodes":[{"content":%[2]q}]}}]},
			"found":{"totalElements":1,"nodes":[{"matchingMessages":[{"message":{"content":%[2]q}}]}]},"contacts":{"nodes":[{"externalId":%[2]q}]}}`,
			c.ID, word, r.Read(c, "events { nodes { cursor } }").Text("events.nodes.1.cursor"))
}

func say(c Client, project, word string) Ref {
	return c.Start(project, Vars{"contact": Vars{"externalId": word}, "message": Vars{"content": word}})
}

func pause(t *testing.T, standby *sql.DB) {
	Exec(t, standby, `SELECT pg_wal_replay_pause()`)
	Eventually(t, "replay has paused", func() bool {
		return Count(t, standby, `SELECT count(*) WHERE pg_get_wal_replay_pause_state() = 'paused'`) == 1
	})
}

func TestReplicaNeverServesAStaleRead(t *testing.T) {
	primary := ownCluster(t)
	standby := primary.Standby()
	writer, r, db := startReader(t, primary, standby.Address()), startReader(t, primary, standby.Address()), SQL(t, standby.URL)
	project := writer.NewProject()
	r.untilServed(project)
	for i := range 20 {
		word := fmt.Sprint("running", i)
		r.sees(say(writer.Client, project, word), word)
	}
	for i := range 8 { // each time before the process can have noticed the pause
		r.untilServed(project)
		pause(t, db)
		word := fmt.Sprint("paused", i)
		r.sees(say(writer.Client, project, word), word)
		Exec(t, db, `SELECT pg_wal_replay_resume()`)
	}

	id, key := r.NewKey(project)
	r.untilServed(project)
	pause(t, db)
	writer.Mutate("revokeApiKey", Vars{"projectId": project, "apiKeyId": id}, "__typename")
	key.Do("GET", ConversationsPath(project), "").Under(401)
	Eventually(t, "the lag shows", func() bool { return r.metric("lag_bytes") > 0 && r.metric("lag_seconds") > 0 })
	Exec(t, db, `SELECT pg_wal_replay_resume()`)
	Eventually(t, "the lag is gone", func() bool { return r.metric("lag_bytes") == 0 && r.metric("lag_seconds") == 0 })
}

func TestReplicaThatIsAwayCostsNoError(t *testing.T) {
	primary := ownCluster(t)
	standby := primary.Standby()
	wire := NewWire(t, standby.Address())
	standby.Stop("fast")
	r := startReader(t, primary, wire.Address, "--operation-timeout=8s")
	c := say(r.Client, r.NewProject(), "hello")
	var reads atomic.Int64
	var stopping atomic.Bool
	var readers sync.WaitGroup
	defer readers.Wait()
	defer stopping.Store(true)
	for range 3 {
		readers.Go(func() {
			for ; !stopping.Load(); reads.Add(1) {
				r.Do("GET", c.Path(), "").Under(200).At("data.messages.content.#.content").Is(`["hello"]`)
			}
		})
	}
	for _, leave := range []func(){func() { standby.Stop("immediate") }, wire.Cut} {
		standby.Start()
		r.untilServed(c.Project)
		Equal(t, r.metric("up"), 1)
		leave()
		Eventually(t, "it counts as away", func() bool { return r.metric("up") == 0 })
		goal := reads.Load() + 20
		Eventually(t, "reads go on", func() bool { return reads.Load() > goal })
	}
	Equal(t, strings.Contains(r.process.Stderr.String(), `"level":"ERROR"`), false)
}

func TestStandbyOfAnotherPrimaryIsNotRead(t *testing.T) {
	former := ownCluster(t)
	promoted, stray := former.Standby(), former.Standby()
	before := startReader(t, former, promoted.Address())
	project := before.NewProject()
	before.untilServed(project)
	before.process.Stop()
	promoted.Promote()
	Exec(t, SQL(t, former.URL), `CREATE TABLE filler AS SELECT generate_series(1, 300000)`) // so its log is the longer one

	for replica, why := range map[*Cluster]string{stray: "it follows another primary", promoted: "it is not a standby"} {
		r := startReader(t, promoted, replica.Address())
		Eventually(t, "the log says why", func() bool { return strings.Contains(r.process.Stderr.String(), why) })
		word := strings.Replace(replica.Address(), "127.0.0.1:", "port", 1)
		r.sees(say(r.Client, project, word), word)
		Equal(t, []float64{r.metric("up"), r.metric("reads_total")}, []float64{0, 0})
	}
}

func TestReplicaNeedsPostgres(t *testing.T) {
	t.Parallel()
	Equal(t, parley.Refusal(t, "serve", "--listen=127.0.0.1:0", "--database="+filepath.Join(t.TempDir(), "parley.db"), "--database-replica="+PostgresAt("127.0.0.1:1")),
		"parley: --database-replica needs PostgreSQL, but --database is a SQLite file. Give the primary's URL as --database\n")
}

func TestListsOfReplicas(t *testing.T) {
	if Postgres() == "" {
		t.Skip("runs with PARLEY_TEST_POSTGRES")
	}
	t.Parallel()
	flag, one, two := "--database="+Database(t), fmt.Sprint("127.0.0.1:", FreePort(t)), fmt.Sprint("127.0.0.1:", FreePort(t))
	secret := func(address string) string { return "postgres://parley:private@" + address + "/parley" }
	for _, separator := range []string{",", "  ", ",\n"} {
		p := parley.Serve(t, flag, "--database-replica="+secret(one)+separator+secret(two)+"\n")
		Eventually(t, "both are reported away", func() bool { return strings.Count(p.Stderr.String(), "not reading from a replica") == 2 })
		Equal(t, strings.Contains(p.Stderr.String(), "private"), false)
	}
	for list, want := range map[string]string{
		secret(one) + ";" + secret(two): "must be a URL such as postgres://user:password@host:5432/name",
		secret(one) + "," + secret(one): "names " + one + " twice. Give each replica once",
		secret(one + "," + two):         "names several hosts in one URL. Give each replica a URL of its own",
	} {
		Equal(t, parley.Refusal(t, "serve", "--listen=127.0.0.1:0", flag, "--database-replica="+list), "parley: --database-replica "+want+"\n")
	}
}
