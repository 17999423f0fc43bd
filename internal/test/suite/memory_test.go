package suite

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestRefusalsAreSmall(t *testing.T) {
	p := start(t)
	for name, request := range CostlyRefusals() {
		answer := p.Do("POST", "/graphql", request.Body)
		if got := answer.Text("errors.0.extensions.code"); got != request.Code || len(answer.Body) > 64<<10 || answer.Has("errors.10") {
			t.Errorf("%s gave %s in %d bytes, want %s: %.300s", name, got, len(answer.Body), request.Code, answer.Body)
		}
	}
}

func TestErrorsOfEachRowAreBounded(t *testing.T) {
	p := start(t)
	Fill(t, p.sql(), p.project, 1000)
	answer := p.GraphQL(`{ project(id: 1) { conversations(size: 1000) { nodes { ` + Repeat(20, "a#: messages(size: 0) { size } ") + `} } } }`)
	Equal(t, len(answer.Body) <= 64<<10, true)
	codes := strings.Join(answer.Texts("errors.#.extensions.code"), " ")
	Equal(t, []int{strings.Count(codes, "TOO_MANY_ERRORS"), strings.Count(codes, "INTERNAL")}, []int{1, 0})
	p.GraphQL("{" + Repeat(100, "a#: project(id: 99) { id } ") + "}").At("errors.#").Is("100")
}

func TestSharedOversizedMetadataIsRefusedByName(t *testing.T) {
	p := start(t)
	answer := p.GraphQL(`mutation($m: JSON) {`+Repeat(100, `a#: startConversation(input: {projectId: 1, metadata: {a: $m}}) { ...f } `)+
		`} fragment f on ValidationError { fields { field message } }`, Vars{"m": make([]int, 400_000)})
	answer.At("data.a99.fields").Is(`[{"field":"metadata","message":"must be at most 65536 bytes as compact JSON"}]`)
}

func TestEveryKindOfTextCountsAgainstTheBudget(t *testing.T) {
	p := start(t)
	db := p.sql()
	Fill(t, db, p.project, 1000)
	Exec(t, db, FullLabels())
	const tooMuch = `[{"code":"TOO_MUCH_TEXT","limit":33554432}]`
	p.GraphQL(`{ project(id: 1) { ` + Repeat(100, "a#: conversations(size: 1000) { nodes { id } } ") + `} }`).At("errors.#.extensions").Is(tooMuch)
	p.InProject(p.project, `conversations(size: 1000) { nodes { title contact { name } } }`).At("conversations.nodes.#").Is("1000")

	p.settle(Vars{"idleCloseMessage": strings.Repeat("😀", 100_000)})
	p.GraphQL("{" + Repeat(100, "a#: project(id: 1) { id } ") + "}").At("errors.#.extensions").Is(tooMuch)
	// A write does not load the project's settings.
	Equal(t, p.GraphQL("mutation {"+Repeat(100, "a#: startConversation(input: {projectId: 1}) { __typename } ")+"}").Has("errors"), false)
}

func TestRESTAnswerThatEscapesWouldSwellIsRefused(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, says(strings.Repeat("<", 100_000)))
	Exec(t, p.sql(), `WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 120)
		INSERT INTO messages (conversation_id, sequence, role, content, created_at) SELECT conversation_id, i, role, content, created_at FROM messages, n`)
	p.Do("GET", c.Path()+"?size=1000", "").Under(400).At("code").Is(`"TOO_MUCH_TEXT"`)
	p.Do("GET", c.Path()+"?size=5", "").Under(200)
}

func TestRequestsShareOneMemory(t *testing.T) {
	p := start(t, "--request-memory=4")
	c := p.Start(p.project, says(strings.Repeat("x", 100_000)))
	large := Operation("{ __typename }") + strings.Repeat(" ", 600_000)

	// Two that stop a byte short hold their memory. Only one of them can, so the other is refused.
	answers := make(chan string, 2)
	token := p.Header.Get("Authorization")
	conns := []net.Conn{p.stall(token, large, answers), p.stall(token, large, answers)}
	Equal(t, <-answers, "HTTP/1.1 503")
	reading := func(aliases int) Answer {
		return p.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { lastMessage { ` + Repeat(aliases, "a#: content ") + `} } }`)
	}
	refused := reading(20).Under(503)
	Equal(t, []string{refused.Text("errors.0.extensions.code"), refused.Header.Get("Retry-After")}, []string{"SERVICE_UNAVAILABLE", "1"})
	reading(1).Under(200)

	for _, conn := range conns {
		_, _ = io.WriteString(conn, " ") // the refused one may be closed
	}
	Equal(t, <-answers, "HTTP/1.1 200")
	Eventually(t, "the memory is free again", func() bool { return reading(20).Status == 200 })
}

func TestSubscriptionKeepsLittleText(t *testing.T) {
	p := start(t)
	Equal(t, p.OverSSE("projectId: 1", "id #"+strings.Repeat("x", 128<<10)+"\n").Ending(), "PAYLOAD_TOO_LARGE")
}

func TestStalledUploadsLeaveRoomForOthers(t *testing.T) {
	p := start(t, "--request-memory=8")
	visitor := p.Visitor(p.project, "u-1")
	for _, credential := range []string{"", visitor.Header.Get("Authorization")} {
		const uploads = 20 // each holds 300 KB, so at most 6 fit into a quarter of the memory
		answers := make(chan string, uploads)
		for range uploads {
			p.stall(credential, strings.Repeat(" ", 45_000), answers)
		}
		for range uploads - 6 {
			Equal(t, <-answers, "HTTP/1.1 503")
		}
	}
	p.Send(p.Start(p.project, nil), "USER", strings.Repeat("x", 100_000))
	p.Visitor(p.project, "u-2").OverWebSocket("projectId: 1", "id").Close()
}

// stall sends a request but for the last byte of its body, and passes on the start of the answer.
func (p *parley) stall(authorization, body string, answers chan<- string) net.Conn {
	conn := Must(new(net.Dialer).DialContext(p.T.Context(), "tcp", Must(url.Parse(p.URL)).Host))
	p.T.Cleanup(func() { _ = conn.Close() })
	go func() {
		status := make([]byte, len("HTTP/1.1 200"))
		_, _ = io.ReadFull(conn, status)
		answers <- string(status)
	}()
	_, _ = fmt.Fprintf(conn, "POST /graphql HTTP/1.1\r\nHost: parley\r\nAuthorization: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		authorization, len(body)+1, body)
	return conn
}
