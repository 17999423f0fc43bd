package suite

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/introspection"

	. "parley/internal/test/harness"
)

func TestOperationLimitsAtTheirEdges(t *testing.T) {
	p := start(t)
	deep := func(n int) string {
		return `{ __type(name: "ID") {` + Repeat(n-2, "ofType {") + "name" + Repeat(n, "}")
	}
	for _, c := range []struct {
		code  string
		limit int
		query func(n int) string
	}{
		{"TOO_MANY_TOKENS", 15_000, func(n int) string { // 20 tokens stand around the list's items
			return `mutation { startConversation(input: {projectId: 0, metadata: [` + Repeat(n-20, "1 ") + `]}) { __typename } }`
		}},
		{"TOO_DEEP", 20, deep},
		{"TOO_MANY_ALIASES", 100, func(n int) string { return "{" + Repeat(n, "a#: __typename ") + "}" }},
		{"ALIAS_TOO_LONG", 128, func(n int) string { return "{" + Repeat(n, "a") + ": __typename }" }},
		{"NAME_TOO_LONG", 256, func(n int) string { return "query " + Repeat(n, "a") + " { __typename }" }},
		{"TOO_MANY_FIELDS", 1_000, func(n int) string { return "{" + Repeat(n, "__typename ") + "}" }},
		{"TOO_COSTLY", 150_000, func(n int) string { // 1 + 149 * (1 + 1000 * 1) and the rest
			return `{ projects(size: 149) { nodes { conversations(size: 1000) { nodes { id } } } } ` + Repeat(n-149_150, "__typename ") + "}"
		}},
	} {
		if answer := p.GraphQL(c.query(c.limit)); answer.Has("errors") {
			t.Errorf("%s at its limit: %.300s", c.code, answer.Body)
		}
		p.GraphQL(c.query(c.limit+1)).At("errors.#.extensions").Is(`[{"code":%q,"limit":%d}]`, c.code, c.limit)
	}
	doubling := "{ ...f0 } fragment f40 on Query { __typename }"
	for i := range 40 {
		doubling += fmt.Sprintf(" fragment f%d on Query { ...f%[2]d ...f%[2]d }", i, i+1)
	}
	p.nobody.GraphQL(`{ __schema { types { fields { type { fields {` + Repeat(100, "a#: name ") + `} } } } } }`).At("errors.0.extensions.code").Is(`"TOO_COSTLY"`)
	p.nobody.GraphQL(doubling).At("errors.0.extensions.code").Is(`"TOO_MANY_FIELDS"`)
	p.GraphQL(`query($n: Int) { projects(size: $n) { nodes { conversations(size: $n) { totalElements } } } }`, Vars{"n": 1000}).
		At("errors.0.extensions.code").Is(`"TOO_COSTLY"`)
}

func TestRealClientsPassTheLimits(t *testing.T) {
	p := start(t)
	p.nobody.GraphQL(introspection.Query).At("data.__schema.queryType.name").Is(`"Query"`)
	Fill(t, p.sql(), p.project, 100)
	Must(p.sql().ExecContext(t.Context(), `INSERT INTO messages (conversation_id, sequence, role, content, created_at)
		SELECT conversation_id, sequence + n, role, content, created_at FROM messages, (SELECT 10 AS n UNION SELECT 20 UNION SELECT 30 UNION SELECT 40) AS more`))
	p.InProject(p.project, `conversations(size: 100) { nodes { __typename id uuid title status messageCount contact { name } messages(size: 50) {
		edges { __typename cursor node { __typename id sequence role content metadata createdAt } } } } }`).
		At("conversations.nodes.99.messages.edges.#").Is("50")
}

func TestTextThatOneOperationLoadsIsBounded(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, says(strings.Repeat("😀", 100_000)))
	Must(p.sql().ExecContext(t.Context(), `WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 90)
		INSERT INTO messages (conversation_id, sequence, role, content, created_at) SELECT conversation_id, i, role, content, created_at FROM messages, n`))
	for _, fields := range []string{`messages(size: 1000) { nodes { id } }`, `lastMessage { ` + Repeat(90, "a#: content ") + `}`} {
		p.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { ` + fields + ` } }`).
			At("[data,errors.#.extensions]").Is(`[[{"code":"TOO_MUCH_TEXT","limit":33554432}]]`)
	}
	p.Do("GET", c.Path()+"?size=1000", "").Under(400).At("code").Is(`"TOO_MUCH_TEXT"`)
	p.Read(c, `messages(size: 50) { nodes { id } }`).At("messages.nodes.#").Is("50")
}

// untilLimited repeats a call until it is refused for its rate.
func untilLimited(t *testing.T, call func() Answer) (answer Answer) {
	t.Helper()
	for range 500 {
		if answer = call(); answer.Status == 429 {
			break
		}
	}
	Equal(t, answer.Under(429).Header.Get("Retry-After"), "1")
	return answer
}

func TestRateLimitIsPerCallerAndInEachRoutesShape(t *testing.T) {
	p := start(t)
	_, key := p.NewKey(p.project)
	visitor := p.Visitor(p.project, "u-1")
	limited := serve(t, p.database, "--rate-limit=3")
	key.URL, visitor.URL = limited.URL, limited.URL
	posting := func(c Client, path string) Answer {
		return untilLimited(t, func() Answer { return c.Do("POST", path, "{}") })
	}

	posting(limited.Client, ConversationsPath(p.project)).Is(`{"status":429,"code":"RATE_LIMIT_EXCEEDED","message":"Too many requests; the limit is 3 a second"}`)
	posting(limited.Client, "/graphql").At("errors.0.extensions").Is(`{"code":"RATE_LIMIT_EXCEEDED","limit":3,"retryAfter":1}`)
	posting(visitor, siteAssistPath(unknownUUID)).
		Is(`{"error":{"code":"RATE_LIMIT_EXCEEDED","message":"Too many requests; the limit is 1 a second","details":{"retryAfter":1}}}`)
	posting(key, jelouPath(p.project)).At("error.code").Is(`"RATE_LIMIT_EXCEEDED"`)
	posting(key, featherPath(unknownUUID)).At("error").Is(`"rate_limit_exceeded"`)
	posting(limited.As("bad"), "/graphql").At("errors.0.extensions.limit").Is("1")
	limited.owner("acme", "night").Do("GET", ConversationsPath(p.project), "").Under(200)
}

func TestRateLimitCannotBeSideStepped(t *testing.T) {
	p := start(t, "--rate-limit=20")
	_, key := p.NewKey(p.project)
	key.InProject(p.project, "id")
	guess := func() Answer { return p.As("parley_GUESS").GraphQL("{ __typename }") }
	untilLimited(t, guess)
	if lookups := p.statements(func() { race(200, func(int) Answer { return guess() }) }); lookups > 100 {
		t.Errorf("200 guesses took %d statements", lookups)
	}
	key.InProject(p.project, "id")

	bundles := 0
	untilLimited(t, func() Answer {
		bundles++
		return p.GraphQL("mutation {" + Repeat(30, "a#: startConversation(input: {projectId: 0}) { __typename } ") + "}")
	})
	Equal(t, bundles < 10, true)
}

func TestForwardedAddressCountsOnlyFromATrustedProxy(t *testing.T) {
	p := start(t, "--rate-limit=3", "--trusted-proxy=127.0.0.0/8")
	wary := serve(t, p.database, "--rate-limit=3")
	n := 0
	from := func(server *parley, format string) func() Answer {
		return func() Answer {
			n++
			return server.As("bad").With("X-Forwarded-For", strings.ReplaceAll(format, "#", fmt.Sprintf("2001:db8:%x::1", n))).GraphQL("{ __typename }")
		}
	}
	untilLimited(t, from(wary, "#"))
	untilLimited(t, from(p, "#, 203.0.113.7, 127.0.0.2"))
	for range 10 {
		from(p, "203.0.113.7, #")().Under(401)
	}
}

func TestSlowRequestsAreCutOff(t *testing.T) {
	p := start(t, "--read-timeout=900ms")
	for sent, want := range map[string]string{
		"POST /graphql HTTP/1.1\r\nHost: parley\r\n":                                                             "",
		"POST /graphql HTTP/1.1\r\nHost: parley\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{": "HTTP/1.1 400",
	} {
		conn := Must(new(net.Dialer).DialContext(t.Context(), "tcp", Must(url.Parse(p.URL)).Host))
		Must(io.WriteString(conn, sent))
		Equal(t, fmt.Sprintf("%.12s", Must(io.ReadAll(conn))), want)
		Check(conn.Close())
	}
}

func TestOperationThatRunsOutOfTimeEndsIn503(t *testing.T) {
	p := start(t)
	hasty := serve(t, p.database, "--operation-timeout=200ms")
	c := p.Start(p.project, nil)
	tx := Must(p.sql().BeginTx(t.Context(), nil))
	Must(tx.ExecContext(t.Context(), `UPDATE conversations SET title = title`))
	hasty.Mutate("closeConversation", c.Input(nil), "__typename").Under(503).At("errors.0.extensions.code").Is(`"SERVICE_UNAVAILABLE"`)
	Check(tx.Rollback())
	p.Close(c)
}
