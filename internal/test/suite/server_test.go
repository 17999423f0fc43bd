package suite

import (
	"context"
	"database/sql"
	"log/slog"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/alecthomas/kong"
	"go.uber.org/goleak"

	"parley/internal/auth"
	"parley/internal/server"
	. "parley/internal/test/harness"
	"parley/model"
	"parley/store"
)

const secret = "a secret for tests, 32 bytes or more"

func TestMain(m *testing.M) { goleak.VerifyTestMain(closingIdle{m}) }

type closingIdle struct{ *testing.M }

func (m closingIdle) Run() int {
	defer CloseIdleConnections()
	return m.M.Run()
}

// parley is a running server. As a Client it is an owner in the tenant "acme".
type parley struct {
	Client
	nobody   Client
	project  string
	database string
	store    *store.Store
	logs     Output
	frozenAt atomic.Int64
	// wantErrors stops an error in the log from failing the test.
	wantErrors bool
}

// start runs a server with these flags on a database of its own, which holds one empty project.
func start(t testing.TB, flags ...string) *parley {
	t.Helper()
	if t, ok := t.(*testing.T); ok {
		t.Parallel()
	}
	p := serve(t, Database(t), flags...)
	p.project = p.NewProject()
	return p
}

func serve(t testing.TB, database string, flags ...string) *parley {
	t.Helper()
	p := &parley{database: database}
	p.store = Store(t, database).WithClock(p.now)
	var config server.Config
	Must(Must(kong.New(&config)).Parse(append([]string{"--rate-limit=0"}, flags...)))
	running := Must(server.New(config, p.store, Must(auth.NewTokens(secret)), slog.NewJSONHandler(&p.logs, nil)))

	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- running.Serve(ctx, listener, nil) }()
	t.Cleanup(func() {
		CloseIdleConnections()
		stop()
		Check(<-done)
		for line := range strings.Lines(p.logs.String()) {
			if strings.Contains(line, `"level":"ERROR"`) && !p.wantErrors {
				t.Errorf("unexpected log: %s", line)
			}
		}
	})
	p.nobody = Client{T: t, URL: "http://" + listener.Addr().String(), Inspect: conformsToOpenAPI(t)}
	p.Client = p.owner("acme", "ops")
	return p
}

func (p *parley) now() time.Time {
	if at := p.frozenAt.Load(); at != 0 {
		return time.UnixMicro(at)
	}
	return time.Now()
}

// at stops the server's clock at an RFC 3339 time.
func (p *parley) at(instant string) {
	p.frozenAt.Store(Must(time.Parse(time.RFC3339, instant)).UnixMicro())
}

func (p *parley) owner(tenant, subject string) Client {
	caller := model.Caller{Kind: model.ActorOwner, TenantID: tenant, Subject: subject}
	return p.nobody.As(Must(Must(auth.NewTokens(secret)).Sign(caller, time.Now().Add(time.Hour))))
}

// agent is a member of the owner's team, whose name is their subject.
func (p *parley) agent(name string) Client {
	caller := model.Caller{Kind: model.ActorOwner, TenantID: "acme", Subject: name, Name: name, Agent: true}
	return p.nobody.As(Must(Must(auth.NewTokens(secret)).Sign(caller, time.Now().Add(time.Hour))))
}

// startAtRest is start for a test that runs the chores itself. It waits until the server's own first run of them is over.
func startAtRest(t *testing.T, flags ...string) *parley {
	t.Helper()
	p := start(t, append(flags, "--upkeep-interval=1h")...)
	db := p.sql()
	Eventually(t, "the chores have run", func() bool {
		return Count(t, db, `SELECT count(*) FROM river_job WHERE kind = 'upkeep' HAVING count(*) = count(finalized_at) UNION ALL SELECT 0 ORDER BY 1 DESC`) > 0
	})
	return p
}

func (p *parley) sql() *sql.DB { return SQL(p.T, p.database) }

// says is the input fields of a conversation that opens with this message.
func says(content string) Vars { return Vars{"message": Vars{"content": content}} }

// invalid is what Mutate returns for a ValidationError on one field.
func invalid(field string) string {
	return `{"__typename":"ValidationError","code":"VALIDATION_ERROR","fields":[{"field":"` + field + `"}]}`
}

// race runs n calls at once and returns their answers.
func race(n int, call func(i int) Answer) []Answer {
	answers := make([]Answer, n)
	gun := make(chan struct{})
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() {
			<-gun
			answers[i] = call(i)
		})
	}
	close(gun)
	calls.Wait()
	return answers
}
