package suite

import (
	"fmt"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestStartAndSendOverREST(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00Z")
	keyed := p.With("Idempotency-Key", "k")
	for range 2 {
		keyed.Do("POST", ConversationsPath(p.project), `{"message":"Hello"}`).Under(201).Is(`{"data":{"id":1,"title":"Hello",
			"status":"ACTIVE","messageCount":1,"createdAt":"2026-03-02T08:10:00Z","updatedAt":"2026-03-02T08:10:00Z"}}`)
	}
	messages := ConversationsPath(p.project) + "/1/messages"
	p.Do("POST", messages, `{"content":"Hi","role":"ASSISTANT"}`).Under(201).
		Is(`{"data":{"id":2,"role":"ASSISTANT","content":"Hi","createdAt":"2026-03-02T08:10:00Z"}}`)
	keyed.Do("POST", messages, `{"content":"Hi"}`).Under(409).At("code").Is(`"CONFLICT_IDEMPOTENCY_KEY"`)
	for body, field := range map[string]string{
		``: "content", `{"content":7}`: "content", `{"content":"x","role":"BOSS"}`: "role", `[`: "body", `{"content":"\ud800"}`: "content",
		"{\"content\":\"\xff\"}": "content", "{\"content\":\"\\\xff\"}": "content",
	} {
		p.Do("POST", messages, body).Under(400).At("errors.#.field").Is(`[%q]`, field)
	}
}

func TestRESTStoresContactBotChannelAndMetadata(t *testing.T) {
	p := start(t)
	list := ConversationsPath(p.project)
	stored := func(members string) Answer {
		c := Ref{Project: p.project, ID: p.Do("POST", list, `{"message":"Hi",`+members+`}`).Under(201).Text("data.id")}
		p.Do("POST", c.Path()+"/messages", `{"content":"More",`+members+`}`).Under(201)
		return p.Read(c, `contact { externalId name } bot { externalId name } channel metadata lastMessage { metadata }`)
	}
	stored(`"contact":{"externalId":"u-1","name":"One"},"bot":{"externalId":"b-1","name":7},"channel":"web","metadata":{"n":0.10}`).
		Is(`{"contact":{"externalId":"u-1","name":"One"},"bot":{"externalId":"b-1","name":null},"channel":"web","metadata":{"n":0.10},"lastMessage":{"metadata":{"n":0.10}}}`)
	for _, otherShapes := range []string{`"contact":"u-1","bot":{"id":"b-1"},"channel":7,"metadata":[1]`, `"contact":null,"bot":[],"channel":"","metadata":"x"`} {
		stored(otherShapes).Is(`{"contact":null,"bot":null,"channel":"api","metadata":null,"lastMessage":{"metadata":null}}`)
	}
	p.Do("POST", list, JSON(Vars{"message": "Hi", "channel": strings.Repeat("x", 257), "metadata": Vars{"a": strings.Repeat("x", 1<<20)}})).
		Under(400).At("errors.#.field").Is(`["channel","metadata"]`)

	p.Do("GET", list+"?contactId=u-1", "").At("data.[totalElements,content.#.id]").Is(`[1,[1]]`)
	p.Do("GET", list+"?contactId=", "").At("data.totalElements").Is("3")
	p.Do("GET", list+"?contactId=%00", "").Under(400).At("errors.#.field").Is(`["contactId"]`)

	keyed := p.With("Idempotency-Key", "k")
	first := keyed.Do("POST", list, `{"message":"Hi","metadata":{"a":1,"b":"é"}}`).Under(201)
	keyed.Do("POST", list, `{"message":"Hi","metadata":{"b":"\u00e9","a":1}}`).Under(201).Is(first.Body)
	keyed.Do("POST", list, `{"message":"Hi","metadata":{"a":2}}`).Under(409)
	keyed = p.With("Idempotency-Key", "bare")
	keyed.Do("POST", list, `{"message":"Hi","metadata":7,"channel":"`+strings.Repeat("x", 300)+`"}`).Under(400)
	keyed.Do("POST", list, `{"message":"Hi"}`).Under(201)
	keyed.Do("POST", list, `{"message":"Hi","channel":"web"}`).Under(409)
	p.Visitor(p.project, "u-2").Do("POST", list, `{"message":"Hi","contact":{"externalId":"u-1"}}`).Under(403)
}

func TestEveryRESTAnswerIsJSON(t *testing.T) {
	p := start(t)
	p.Do("GET", "/api/v1/nothing", "").Under(404).Is(`{"status":404,"code":"NOT_FOUND","message":"No such route"}`)
	for _, method := range []string{"DELETE", "PROPFIND"} {
		p.Do(method, ConversationsPath(p.project), "").Under(405).Is(`{"status":405,"code":"METHOD_NOT_ALLOWED","message":"Method not allowed"}`)
	}
	p.Do("GET", ConversationsPath(p.project)+"?status=CLOSED;x", "").Under(400).At("errors.#.field").Is(`["query"]`)
	p.Do("GET", "/api/v1/v2/conversations/x/close", "").Under(405).Is(`{"error":"method_not_allowed","message":"Method not allowed"}`)
	p.Do("POST", "/api/v1/conversations/x/open", "").Under(404).Is(`{"error":{"code":"NOT_FOUND","message":"No such route"}}`)
}

func TestMessagePages(t *testing.T) {
	p := start(t)
	c, other := p.Start(p.project, nil), p.Start(p.project, says("alone"))
	for i := range 5 {
		p.Send(c, "USER", fmt.Sprint(i+1))
	}
	second := p.Read(c, `messages { edges { cursor } }`).At("messages.edges.1.cursor").Body
	for args, want := range map[string]string{
		`size: 2`:          `[[1,2],true,5,3]`,
		`size: 2, page: 2`: `[[5],false,5,3]`,
		`size: 2, page: 3`: `[[],false,5,3]`,
		`size: 2, page: 1, orderBy: NEWEST_FIRST`: `[[3,2],true,5,3]`,
		`size: 3, after: ` + second:               `[[3,4,5],false,5,2]`,
		`orderBy: NEWEST_FIRST, after: ` + second: `[[1],false,5,1]`,
	} {
		selection := `messages(` + args + `) { nodes { sequence } pageInfo { hasNextPage } totalElements totalPages }`
		const summary = ".[nodes.#.sequence,pageInfo.hasNextPage,totalElements,totalPages]"
		p.Read(c, selection).At("messages" + summary).Is(want)
		p.InProject(p.project, `conversations { nodes { `+selection+` } }`).At("conversations.nodes.1.messages" + summary).Is(want)
	}
	p.Read(other, `lastMessage { content }`).Is(`{"lastMessage":{"content":"alone"}}`)
}

func TestTitleIsTheFirstUserMessagesOpening(t *testing.T) {
	p := start(t)
	family := "👨‍👩‍👧‍👦" // seven code points
	for content, want := range map[string]string{
		"\tTwo\nlines\t  here\n":            "Two lines here",
		strings.Repeat("word ", 20):         strings.Repeat("word ", 9) + "word",
		strings.Repeat("x", 50):             strings.Repeat("x", 50),
		strings.Repeat("語", 51):             strings.Repeat("語", 50),
		strings.Repeat(family, 8):           strings.Repeat(family, 7),
		"x" + strings.Repeat("e\u0301", 30): "x" + strings.Repeat("e\u0301", 24),
	} {
		c := p.Start(p.project, Vars{"message": Vars{"role": "SYSTEM", "content": "Be brief"}})
		p.Read(c, "title").Is(`{"title":"New conversation"}`)
		p.Send(c, "USER", content)
		p.Send(c, "USER", "Later")
		Equal(t, p.Read(c, "title").Text("title"), want)
	}
	p.Read(p.Start(p.project, Vars{"title": "Given", "message": Vars{"content": "Hello"}}), "title").Is(`{"title":"Given"}`)
}

func TestRacingCallsWithOneKeyShareOneResult(t *testing.T) {
	p := start(t)
	input := Vars{"projectId": p.project, "idempotencyKey": "start", "message": Vars{"content": "Hello"}}
	started := race(20, func(int) Answer { return p.Mutate("startConversation", input, "conversation { id }") })
	c := Ref{Project: p.project, ID: started[0].Text("conversation.id")}
	send := c.Input(Vars{"idempotencyKey": "send", "message": Vars{"content": "Again"}})
	sent := race(20, func(int) Answer { return p.Mutate("sendMessage", send, "message { id }") })
	for i := range started {
		started[i].Is(started[0].Body)
		sent[i].Is(`{"message":{"id":%q}}`, sent[0].Text("message.id"))
	}
	p.InProject(p.project, `conversations { totalElements nodes { messageCount } }`).
		Is(`{"conversations":{"totalElements":1,"nodes":[{"messageCount":2}]}}`)

	p.Close(c)
	p.Mutate("sendMessage", send, "message { id }").Is(sent[0].Body)
	send["message"] = Vars{"content": "Other"}
	p.Mutate("sendMessage", send, "message { id }").Is(`{"__typename":"IdempotencyConflictError","code":"CONFLICT_IDEMPOTENCY_KEY"}`)
}

func TestKeyIsScopedToCallerAndProject(t *testing.T) {
	p := start(t)
	key := Vars{"idempotencyKey": "k"}
	ids := map[string]bool{
		p.Start(p.project, key).ID:                        true,
		p.owner("acme", "night").Start(p.project, key).ID: true,
		p.Start(p.NewProject(), key).ID:                   true,
	}
	Equal(t, len(ids), 3)
}
