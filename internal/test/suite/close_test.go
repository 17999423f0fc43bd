package suite

import (
	"fmt"
	"testing"

	. "parley/internal/test/harness"
)

func TestCloseOverRESTLeavesItReadable(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00Z")
	c := p.Start(p.project, nil)
	message := p.Send(c, "USER", "Hello")
	p.at("2026-03-02T09:00:00Z")
	summary := `"id":` + c.ID + `,"title":"Hello","status":"CLOSED","messageCount":1,
		"createdAt":"2026-03-02T08:10:00Z","updatedAt":"2026-03-02T08:10:00Z"`
	p.Do("PUT", c.Path()+"/close", "").Under(200).Is(`{"data":{%s}}`, summary)
	p.Do("GET", c.Path(), "").Under(200).Is(`{"data":{%s,"messages":{"page":0,"size":50,"totalElements":1,"totalPages":1,
		"content":[{"id":%s,"role":"USER","content":"Hello","createdAt":"2026-03-02T08:10:00Z"}]}}}`, summary, message)
	p.Do("POST", c.Path()+"/messages", `{"content":"More"}`).Under(409).Is(restClosed)
}

func TestCloseOverGraphQLLeavesItReadable(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00Z")
	c := p.Start(p.project, says("Hello"))
	p.at("2026-03-02T09:00:00Z")
	const fields = `status updatedAt messages { nodes { sequence role content } } closure { reason closedAt closedBy { kind subject } metadata }`
	const want = `{"status":"CLOSED","updatedAt":"2026-03-02T09:00:00Z",
		"messages":{"nodes":[{"sequence":1,"role":"USER","content":"Hello"},{"sequence":2,"role":"AGENT","content":"Bye"}]},
		"closure":{"reason":"solved","closedAt":"2026-03-02T09:00:00Z","closedBy":{"kind":"OWNER","subject":"ops"},"metadata":{"score":5}}}`
	input := c.Input(Vars{"reason": "solved", "closingMessage": "Bye", "metadata": Vars{"score": 5}})
	p.Mutate("closeConversation", input, "conversation { "+fields+" }").At("conversation").Is(want)
	p.Read(c, fields).Is(want)
	p.GraphQL(`mutation($input: CloseConversationInput!) { closeConversation(input: $input) {
		... on ConversationClosedError { conversation { `+fields+` } } } }`, Vars{"input": input}).
		At("data.closeConversation.conversation").Is(want)
}

func TestAbsentPartsAreNull(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, nil)
	const fields = `title channel contact { name } bot { name } metadata closure { reason } lastMessage { id } messageCount`
	const want = `{"title":"New conversation","channel":"api","contact":null,"bot":null,"metadata":null,"closure":null,"lastMessage":null,"messageCount":0}`
	p.Read(c, fields).Is(want)
	p.InProject(p.project, `conversations { nodes { `+fields+` } }`).At("conversations.nodes.0").Is(want)
	p.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { ` + fields + ` } }`).At("data.conversation").Is(want)
}

func TestCloseRefusals(t *testing.T) {
	p := start(t)
	active, closed := p.Start(p.project, nil), p.Start(p.project, nil)
	p.Close(closed)
	for name, c := range map[string]struct {
		client     Client
		ref        Ref
		status     int
		rest, kind string
	}{
		"closed already":       {p.Client, closed, 409, restClosed, "ConversationClosedError"},
		"unknown conversation": {p.Client, Ref{Project: p.project, ID: "999"}, 404, restNoConversation, "ConversationNotFoundError"},
		"another project's":    {p.Client, Ref{Project: p.NewProject(), ID: active.ID}, 404, restNoConversation, "ConversationNotFoundError"},
		"unknown project":      {p.Client, Ref{Project: "999", ID: active.ID}, 404, restNoProject, "ProjectNotFoundError"},
		"another tenant":       {p.owner("other", "ops"), active, 403, restForbidden, "ForbiddenError"},
	} {
		t.Run(name, func(t *testing.T) {
			answer := c.client.For(t).Do("PUT", c.ref.Path()+"/close", "").Under(c.status)
			answer.Is(c.rest)
			c.client.For(t).Mutate("closeConversation", c.ref.Input(nil), "__typename").Is(`{"__typename":%q,"code":%q}`, c.kind, answer.Text("code"))
		})
	}
	p.nobody.Do("PUT", active.Path()+"/close", "").Under(401).Is(restUnauthenticated)
	p.nobody.Mutate("closeConversation", active.Input(nil), "__typename").Under(401).At("errors.#.extensions.code").Is(`["AUTHENTICATION_FAILED"]`)
	p.Mutate("closeConversation", Ref{Project: p.project, ID: "abc"}.Input(nil), "__typename").Is(invalid("conversationId"))
	p.Read(active, "status").Is(`{"status":"ACTIVE"}`)
}

func TestOneOfFiftyRacingClosesWins(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, nil)
	var winners []int
	for i, answer := range race(50, func(i int) Answer {
		return p.Mutate("closeConversation", c.Input(Vars{"reason": fmt.Sprint(i), "closingMessage": fmt.Sprint(i)}), "conversation { id }")
	}) {
		if answer.Has("conversation") {
			winners = append(winners, i)
		} else {
			answer.Is(`{"__typename":"ConversationClosedError","code":"CONFLICT_CONVERSATION"}`)
		}
	}
	Equal(t, len(winners), 1)
	p.Read(c, `closure { reason } messages { nodes { content } }`).
		Is(`{"closure":{"reason":"%[1]d"},"messages":{"nodes":[{"content":"%[1]d"}]}}`, winners[0])
	p.InProject(p.project, `a: conversations(status: ACTIVE, page: 1) { totalElements } c: conversations(status: CLOSED, page: 1) { totalElements }`).
		Is(`{"a":{"totalElements":0},"c":{"totalElements":1}}`)
}

func TestNoMessageLandsAfterARacingClose(t *testing.T) {
	p := start(t)
	for range 5 {
		c := p.Start(p.project, nil)
		stored := 0
		for _, answer := range race(20, func(i int) Answer {
			if i == 10 {
				return p.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename")
			}
			return p.Mutate("sendMessage", c.Input(says("Wait")), "__typename")
		}) {
			if answer.Has("code") {
				answer.At("code").Is(`"CONFLICT_CONVERSATION"`)
			} else {
				stored++
			}
		}
		p.Read(c, `messageCount lastMessage { sequence content }`).Is(`{"messageCount":%[1]d,"lastMessage":{"sequence":%[1]d,"content":"Bye"}}`, stored)
	}
}
