package process

import (
	"flag"
	"fmt"
	"io"
	"net"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "parley/internal/test/harness"
)

var kills = flag.Int("kills", 20, "how often TestKillsLoseAndRepeatNothing kills the server")

// The load has several writers, so on SQLite the kills fall on shared commits.
func TestKillsLoseAndRepeatNothing(t *testing.T) {
	t.Parallel()
	database := Database(t)
	flag := "--database=" + database
	p := parley.Serve(t, flag, NoLimit)
	token := parley.Output(t, "token", flag)
	l := startLoad(t, p.As(token))
	for kill := range *kills {
		l.progress(int64(10 + kill%20))
		p.Kill()
		p = parley.Serve(t, flag, NoLimit)
		l.use(p.As(token))
	}
	l.check(SQL(t, database))
	t.Logf("%d writes were acknowledged between %d kills", l.acked.Load(), *kills)
}

func TestThreeProcessesMigrateOnceAndShareTraffic(t *testing.T) {
	t.Parallel()
	database := Database(t)
	flag := "--database=" + database
	processes := []*Process{parley.Launch(t, flag, NoLimit), parley.Launch(t, flag, NoLimit), parley.Launch(t, flag, NoLimit)}
	var owners []Client
	for _, p := range processes {
		owners = append(owners, parley.Owner(p.Ready(), flag))
	}
	db := SQL(t, database)
	Equal(t, Count(t, db, `SELECT count(*) FROM parley_migrations WHERE version_id = 1`), 1)
	l := startLoad(t, owners...)
	l.progress(100)
	l.check(db)

	c := owners[0].Start(l.project, nil)
	var winners atomic.Int64
	var closes sync.WaitGroup
	for i := range 30 {
		closes.Go(func() {
			if answer := owners[i%3].Do("PUT", c.Path()+"/close", ""); answer.Status == 200 {
				winners.Add(1)
			} else if answer.Status != 409 {
				t.Errorf("a close gave %s", answer.Body)
			}
		})
	}
	closes.Wait()
	Equal(t, winners.Load(), 1)
}

// ownCluster belongs to the PostgreSQL suite, as it needs PostgreSQL's programs.
func ownCluster(t *testing.T) *Cluster {
	if Postgres() == "" {
		t.Skip("runs with PARLEY_TEST_POSTGRES")
	}
	t.Parallel()
	return NewCluster(t)
}

func TestPostgresGoesAwayAndComesBack(t *testing.T) {
	cluster := ownCluster(t)
	flag := "--database=" + cluster.URL
	p := parley.Serve(t, flag, NoLimit)
	owner := parley.Owner(p, flag)
	l := startLoad(t, owner)
	for _, mode := range []string{"fast", "immediate"} {
		l.progress(50)
		cluster.Stop(mode)
		refused := l.away.Load()
		Eventually(t, "writers are told to wait", func() bool { return l.away.Load() > refused+16 })
		answer := owner.Do("POST", ConversationsPath(l.project), `{"message":"Lost"}`).Under(503)
		Equal(t, []string{answer.Text("code"), answer.Header.Get("Retry-After")}, []string{"SERVICE_UNAVAILABLE", "1"})
		p.Do("GET", "/readyz", "").Under(503)
		p.Do("GET", "/healthz", "").Under(200)
		cluster.Start()
	}
	l.progress(50)
	l.check(SQL(t, cluster.URL))
	p.Do("GET", "/readyz", "").Under(200)
}

func TestThroughPgBouncer(t *testing.T) {
	cluster := ownCluster(t)
	flag := "--database=" + cluster.Bouncer() + "&default_query_exec_mode=cache_describe"
	p := parley.Serve(t, flag, "--database-direct="+cluster.URL, NoLimit, "--webhook-allow-net=127.0.0.1/32", "--poll-interval=1h")
	owner, receiver := parley.Owner(p, flag), NewReceiver(t)
	l := startLoad(t, owner)
	l.progress(200)
	l.check(SQL(t, cluster.URL))
	owner.NewWebhook(l.project, receiver.URL, nil)
	owner.Start(l.project, nil)
	receiver.Next().Reply(200).At("type").Is(`"conversation.started"`)
	Equal(t, strings.Contains(p.Stderr.String(), `"level":"ERROR"`), false)
}

func TestBackupOfALiveFileRestores(t *testing.T) {
	t.Parallel()
	live, copied := "--database="+filepath.Join(t.TempDir(), "live.db"), filepath.Join(t.TempDir(), "copy.db")
	owner := parley.Owner(parley.Serve(t, live, NoLimit), live)
	l := startLoad(t, owner)
	kept := owner.Start(owner.NewProject(), Vars{"title": "Kept"})
	l.progress(50)
	parley.Output(t, "backup", live, copied)
	owner.Start(kept.Project, nil)
	lost := owner.InProject(kept.Project, "eventCursor").At("eventCursor").Body
	parley.Output(t, "token", live)
	l.stopping.Store(true)
	l.writers.Wait()
	Equal(t, parley.Refusal(t, "backup", live, copied), "parley: "+copied+" exists already. Name a new file, or move that one away\n")
	Equal(t, strings.Contains(parley.Refusal(t, "backup", "--database=typo.db", "new.db"), "there is no database at"), true)

	parley.Output(t, "migrate", "--database="+copied)
	owner.URL = parley.Serve(t, "--database="+copied).URL // the secret came along, so the token holds
	owner.Read(kept, "title").Is(`{"title":"Kept"}`)
	owner.Start(kept.Project, Vars{"message": Vars{"content": "Past the lost event"}})
	Equal(t, owner.OverSSE("projectId: "+kept.Project+", after: "+lost, "id").Ending(), "RELOAD_REQUIRED")
	db := SQL(t, copied)
	Equal(t, Count(t, db, `SELECT sum(active_count + closed_count) FROM projects`), Count(t, db, `SELECT count(*) FROM conversations`))
	Equal(t, Count(t, db, `SELECT sum(event_sequence) FROM projects`), Count(t, db, `SELECT count(*) FROM events`))
}

func TestTermFinishesWhatIsInFlight(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	p := parley.Serve(t, flag)
	owner := parley.Owner(p, flag)
	const body = `{"message":"Just in time"}`
	host := Must(url.Parse(p.URL)).Host
	conn := Must(new(net.Dialer).DialContext(t.Context(), "tcp", host))
	defer conn.Close()
	Must(fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: parley\r\nAuthorization: %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n",
		ConversationsPath(owner.NewProject()), owner.Header.Get("Authorization"), len(body)))
	Must(io.ReadFull(conn, make([]byte, len("HTTP/1.1 100 Continue\r\n\r\n"))))

	exited := make(chan int)
	go func() { exited <- p.Stop() }()
	Eventually(t, "the server takes no new requests", func() bool {
		_, err := p.Try("GET", "/healthz", "")
		return err != nil
	})
	Must(io.WriteString(conn, body))
	Equal(t, string(Must(io.ReadAll(conn)))[:12], "HTTP/1.1 201")
	Equal(t, <-exited, 0)
}
