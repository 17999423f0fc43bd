package suite

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

func TestEnumVariablesStandForTheirValueInAnyCase(t *testing.T) {
	h := startHooked(t, Vars{"format": "jelou", "events": "conversation_closed", "credential": Vars{"kind": "api_key", "secret": "s"}})
	h.InProject(h.project, `webhooks { format events credentialKind }`).Is(`{"webhooks":[{"format":"JELOU","events":["CONVERSATION_CLOSED"],"credentialKind":"API_KEY"}]}`)
	c := h.Start(h.project, Vars{"message": Vars{"role": "Agent", "content": "Hello"}})
	h.Close(c)
	post := h.receiver.Next().Reply(200)
	Equal(t, []string{post.Text("event"), post.Header.Get("X-Api-Key")}, []string{"conversation.close", "s"})
	h.GraphQL(`query($s: ConversationStatus) { project(id: 1) { conversations(status: $s) { nodes { lastMessage { role } } } } }`, Vars{"s": "closed"}).
		At("data.project.conversations.nodes").Is(`[{"lastMessage":{"role":"AGENT"}}]`)
}

func TestNullVariableIsRefusedWhereverTheTypeIsNonNull(t *testing.T) {
	h := startHooked(t, nil)
	const rotating = `mutation($v: Int) { rotateWebhookSecret(input: {projectId: 1, webhookId: 1, overlapSeconds: $v}) { __typename } }`
	for _, query := range []string{
		rotating,
		`mutation($v: Role) { startConversation(input: {projectId: 1, message: {role: $v, content: "x"}}) { __typename } }`,
		`mutation($v: EventType = MESSAGE_SENT) { updateWebhook(input: {projectId: 1, webhookId: 1, events: [$v]}) { __typename } }`,
		`query($v: ID = 1) { ...f } fragment f on Query { project(id: $v) { id } }`,
	} {
		h.GraphQL(query, Vars{"v": nil}).At("errors.0.extensions.fields").Is(`[{"field":"$v","message":"must not be null"}]`)
	}
	h.Mutate("rotateWebhookSecret", h.input(Vars{"overlapSeconds": nil}), "secret").At("errors.0.message").Is(`"cannot be null"`)
	h.InProject(h.project, "webhooks { overlapEndsAt }").Is(`{"webhooks":[{"overlapEndsAt":null}]}`)

	h.at("2026-03-02T00:00:00Z")
	h.GraphQL(rotating)
	h.InProject(h.project, "webhooks { overlapEndsAt }").Is(`{"webhooks":[{"overlapEndsAt":"2026-03-03T00:00:00Z"}]}`)
}

func TestWholeNumberWithAFractionIsAnInt(t *testing.T) {
	p := start(t)
	const sized = `query($n: Int) { projects(size: $n) { size } }`
	for _, five := range []json.Number{"5", "5.0", "5e0", "0.5E1"} {
		p.GraphQL(sized, Vars{"n": five}).Is(`{"data":{"projects":{"size":5}}}`)
	}
	for _, other := range []json.Number{"5.5", "1e400"} {
		p.GraphQL(sized, Vars{"n": other}).At("errors.0.extensions.code").Is(`"GRAPHQL_VALIDATION_FAILED"`)
	}
	p.settle(Vars{"idleCloseSeconds": json.Number("60.0")}).At("idleCloseSeconds").Is("60")
	p.Read(p.Start(p.project, Vars{"metadata": Vars{"n": json.Number("5.0")}}), "metadata").Is(`{"metadata":{"n":5.0}}`)
}

func TestPersistedQueryMissIs200WhateverIsAccepted(t *testing.T) {
	p := start(t)
	miss := "/graphql?extensions=" + url.QueryEscape(`{"persistedQuery":{"version":1,"sha256Hash":"00"}}`)
	for _, accept := range []string{"*/*", "application/graphql-response+json", "multipart/mixed;deferSpec=20220824,application/graphql-response+json,application/json"} {
		p.With("Accept", accept).Do("GET", miss, "").Under(200).At("errors.0.message").Is(`"PersistedQueryNotFound"`)
	}
}

func TestSubscriptionNeedsExactlyOneStream(t *testing.T) {
	p := start(t)
	socket := Must(p.Dial())
	Must(socket.Read())
	for _, fields := range []string{`a: events(projectId: 1) { id } b: events(projectId: 1) { id }`, `events(projectId: 1) @skip(if: true) { id }`} {
		socket.Send(`{"type":"subscribe","id":"1","payload":` + Operation("subscription {"+fields+"}") + `}`)
		Must(socket.Read()).At("payload.#.extensions.code").Is(`["GRAPHQL_VALIDATION_FAILED"]`)
	}
	stream := p.OverSSE("projectId: 1) @skip(if: false", "type")
	p.Start(p.project, nil)
	stream.Next().Is(`{"type":"CONVERSATION_STARTED"}`)
}

func TestOperationsThatShareAFragmentKeepTheirOwnVariables(t *testing.T) {
	p := start(t)
	run := func(query string) Answer {
		return p.Do("POST", "/graphql", JSON(Vars{"query": query, "operationName": "A"}))
	}
	run(`query A($d: Boolean = true) { ...f } query B($d: Boolean = true) { ...f } fragment f on Query { ... @defer(if: $d) { projects { size } } }`).
		Is(`{"data":{"projects":{"size":20}}}`)
	run(`mutation A($t: String) { ...f } mutation B($t: String = "B's") { ...f } fragment f on Mutation {
		startConversation(input: {projectId: 1, title: $t}) { ... on StartConversationSuccess { conversation { title } } } }`).
		At("data.startConversation.conversation.title").Is(`"New conversation"`)
}

func TestPingIsAnsweredAtAnyTime(t *testing.T) {
	p := start(t)
	c, socket := p.Start(p.project, nil), Must(p.Open())
	pinged := func() {
		socket.Send(`{"type":"ping"}`)
		Must(socket.Read()).Is(`{"type":"pong"}`)
	}
	pinged()
	socket.Init()
	Must(socket.Read()).Is(`{"type":"connection_ack"}`)

	tx := Must(p.sql().BeginTx(t.Context(), nil))
	Must(tx.ExecContext(t.Context(), `UPDATE conversations SET title = title`))
	for _, id := range []string{"waits", "behind"} {
		socket.Send(`{"type":"subscribe","id":"` + id + `","payload":` + Mutation("sendMessage", c.Input(says(id)), "message { sequence }") + `}`)
	}
	pinged()
	Check(tx.Rollback())
	for i, id := range []string{"waits", "behind"} {
		Must(socket.Read()).At("[id,payload.data.result.message.sequence]").Is(`[%q,%d]`, id, i+1)
		Must(socket.Read()).At("type").Is(`"complete"`)
	}
	socket.Send(`{"type":"subscribe","id":"` + strings.Repeat("x", 257) + `"}`)
	Equal(t, socket.CloseCode(), 4400)
}

func TestTokenThatExpiresFarOffIsNotExpired(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		for _, expiry := range []int64{time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC).Unix(), 1e13} {
			stream := subscribe(p.As(sign("HS256", secret, Vars{"exp": expiry})), "projectId: 1", "conversationId")
			c := p.Start(p.project, nil)
			stream.Next().Is(`{"conversationId":%q}`, c.ID)
		}
	})
}

func TestNoAnswerMayBeStored(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, nil)
	for _, path := range []string{"/graphql?query=%7Bprojects%7Bsize%7D%7D", "/graphql", c.Path(), ConversationsPath(p.project), ConversationsPath("99"), "/readyz"} {
		Equal(t, p.Do("GET", path, "").Header.Get("Cache-Control"), "no-store")
	}
}

// FuzzGraphQL sends whole requests as a visitor and as an owner. None may give an internal error or a large refusal.
func FuzzGraphQL(f *testing.F) {
	p := start(f)
	visitor := p.Visitor(p.project, "u-1")
	visitor.Start(p.project, says("Hello"))
	for query, variables := range map[string]string{
		`query($n: Int = 2, $f: ConversationFilter) { project(id: 1) { conversations(size: $n, filter: $f, status: ACTIVE) { nodes { ...c } } } }
			fragment c on Conversation { id messages(orderBy: NEWEST_FIRST) @include(if: true) { edges { cursor } } ... @defer { title } }`: `{"n":5.0,"f":{"search":"a"}}`,
		`mutation($i: SendMessageInput!) { sendMessage(input: $i) { __typename ... on UserError { code } } }`:                                                          `{"i":{"projectId":1,"conversationId":"1","message":{"role":"user","content":"\ud83d"}}}`,
		`mutation($m: JSON) { startConversation(input: {projectId: 1, title: """a""", metadata: {a: [1e400, $m, null]}}) { __typename } }`:                             `{"m":{"b":[]}}`,
		`subscription($c: String) { events(projectId: 1, after: $c) @skip(if: true) { id } }`:                                                                          `{"c":"ZToxOjE"}`,
		`query($t: String!, $b: Boolean) { __type(name: $t) { fields(includeDeprecated: $b) { name } } project(id: 1) { events(after: "ZToxOjE") { nodes { id } } } }`: `{"t":"Query","b":null}`,
	} {
		f.Add(query, variables, true)
		f.Add(query, variables, false)
	}
	f.Fuzz(func(t *testing.T, query, variables string, asOwner bool) {
		client := map[bool]Client{true: p.Client, false: visitor}[asOwner].For(t)
		if strings.Contains(query+variables, "ebhook") { // which would post to an address that the fuzzer made up
			client = visitor.For(t)
		}
		answer := client.Do("POST", "/graphql", `{"query":`+JSON(query)+`,"variables":`+variables+`}`)
		if answer.Status >= 500 || !json.Valid([]byte(answer.Body)) || answer.Has(`errors.#(extensions.code=="INTERNAL_SERVER_ERROR")`) ||
			(!answer.Has("data") && len(answer.Body) > 64<<10) {
			t.Errorf("%d %.500s", answer.Status, answer.Body)
		}
	})
}
