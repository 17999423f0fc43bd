package process

import (
	"fmt"
	"math/rand/v2"
	"testing"

	. "parley/internal/test/harness"
)

func TestSubscriberThatIsCutOffReceivesExactlyTheLog(t *testing.T) {
	t.Parallel()
	database := Database(t)
	flags := []string{"--database=" + database, NoLimit, "--poll-interval=100ms"}
	processes := []*Process{parley.Serve(t, flags...), parley.Serve(t, flags...)}
	owners := []Client{parley.Owner(processes[0], flags[0]), parley.Owner(processes[1], flags[0])}
	l := startLoad(t, owners...)
	first := owners[0].InProject(l.project, "eventCursor").Text("eventCursor")

	random, cursor := rand.New(rand.NewPCG(1, 2)), first
	var got []string
	receive := func(round, events int) {
		subscribe := Transports[[]string{"sse", "websocket"}[round%2]]
		stream := subscribe(owners[random.IntN(2)], fmt.Sprintf("projectId: %s, after: %q", l.project, cursor), "cursor")
		defer stream.Close()
		for range events {
			cursor = stream.Next().Text("cursor")
			got = append(got, cursor)
		}
	}
	for round := range 20 {
		receive(round, random.IntN(70))
		if round == 10 {
			processes[0].Kill()
			owners = []Client{parley.Owner(parley.Serve(t, flags...), flags[0]), owners[1]}
			l.use(owners...)
		}
	}
	l.check(SQL(t, database))

	var want []string
	for after := first; ; after = want[len(want)-1] {
		page := owners[0].InProject(l.project, `events(size: 1000, after: "`+after+`") { nodes { cursor } }`).Texts("events.nodes.#.cursor")
		if want = append(want, page...); len(page) == 0 {
			break
		}
	}
	receive(0, len(want)-len(got))
	Equal(t, got, want)
}

func TestNotificationsReachOtherProcessesAlsoAfterACut(t *testing.T) {
	cluster := ownCluster(t)
	flag := "--database=" + cluster.URL
	writer, reader := parley.Owner(parley.Serve(t, flag), flag), parley.Owner(parley.Serve(t, flag, "--poll-interval=1h"), flag)
	project, db := writer.NewProject(), SQL(t, cluster.URL)
	stream := reader.OverWebSocket("projectId: "+project, "conversationId")
	const listeners = ` FROM pg_stat_activity WHERE query = 'LISTEN parley_events'`
	for range 2 {
		Eventually(t, "both listen", func() bool { return Count(t, db, `SELECT count(*)`+listeners) == 2 })
		c := writer.Start(project, nil)
		stream.Next().Is(`{"conversationId":%q}`, c.ID)
		Equal(t, Count(t, db, `SELECT count(pg_terminate_backend(pid, 5000))`+listeners), 2)
		c = writer.Start(project, nil)
		stream.Next().Is(`{"conversationId":%q}`, c.ID)
	}
}

func TestTermTellsSubscribersToComeBack(t *testing.T) {
	t.Parallel()
	flag := "--database=" + Database(t)
	p := parley.Serve(t, flag)
	owner := parley.Owner(p, flag)
	stream, socket := owner.OverSSE("projectId: "+owner.NewProject(), "id"), Must(owner.Dial())
	Must(socket.Read())
	code := make(chan int)
	go func() { code <- socket.CloseCode() }()
	Equal(t, []int{p.Stop(), <-code}, []int{0, 1012})
	_, err := stream.Read()
	Equal(t, err.Error(), "EOF")
}
