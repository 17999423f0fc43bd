package suite

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

// asked starts a conversation in which the visitor u-1 has asked a question.
func (p *parley) asked() Ref {
	return p.Start(p.project, Vars{"contact": Vars{"externalId": "u-1"}, "message": Vars{"content": "Question"}})
}

// claim starts a reply with these fields of the input, and returns its conversation's id or the error's code.
func (p *parley) claim(fields Vars) string {
	input := Vars{"projectId": p.project}
	maps.Copy(input, fields)
	return p.Mutate("startReply", input, "reply { conversation { id } }").Text("[reply.conversation.id,code].0")
}

// story lists a conversation's events after the start and the first question.
func (p *parley) story(c Ref) string {
	events := p.Read(c, `events { nodes { type changes message { role content } } }`).At("events.nodes")
	var lines []string
	for i := 2; events.Has(fmt.Sprint(i)); i++ {
		e := events.At(fmt.Sprint(i))
		if e.Has("message.role") {
			lines = append(lines, e.Text("message.role")+" "+e.Text("message.content"))
		} else {
			lines = append(lines, strings.TrimSpace(strings.TrimPrefix(e.Text("type"), "CONVERSATION_")+" "+strings.Join(e.Texts("changes"), " ")))
		}
	}
	return strings.Join(lines, ", ")
}

func TestReplyBecomesOneOrdinaryMessage(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"MESSAGE_SENT", "CONVERSATION_UPDATED"}})
	h.at("2026-03-02T08:10:00Z")
	c := h.asked()
	h.receiver.Next().Reply(200)
	keyID, key := h.NewKey(h.project)
	r := key.Reply(c, "A zeb", "", "ra \"😀\"\\")
	const text, fields = `"A zebra \"😀\"\\"`, `waitingSince messageCount reply { id status text inReplyTo { content } message { id } }`
	h.Read(c, fields).Is(`{"waitingSince":"2026-03-02T08:10:00Z","messageCount":1,
		"reply":{"id":"1","status":"STREAMING","text":` + text + `,"inReplyTo":{"content":"Question"},"message":null}}`)
	for range 2 {
		h.Mutate("finishReply", r.Input(Vars{"metadata": Vars{"a": 1, "b": 2}, "privateKeys": []string{"b"}}), `reply { status text message { id replyStatus author { subject } } }`).
			Is(`{"reply":{"status":"FINISHED","text":%s,"message":{"id":"2","replyStatus":"FINISHED","author":{"subject":%q}}}}`, text, keyID)
	}
	h.Read(c, fields).Is(`{"waitingSince":null,"messageCount":2,"reply":null}`)
	Equal(t, h.story(c), `ASSISTANT A zebra "😀"\`)
	h.receiver.Next().Reply(200).At("[type,data.message.content,data.actor.subject]").Is(`["message.sent",%s,%q]`, text, keyID)
	h.Do("GET", c.Path(), "").At("data.messages.content.1").Is(`{"id":2,"role":"ASSISTANT","content":` + text + `,"createdAt":"2026-03-02T08:10:00Z"}`)
	h.Visitor(h.project, "u-1").InProject(h.project, `conversations(filter: {search: "zebra"}) { nodes { lastMessage { metadata } } }`).
		At("conversations.nodes").Is(`[{"lastMessage":{"metadata":{"a":1}}}]`)
	Equal(t, Count(t, h.sql(), `SELECT count(*) FROM reply_chunks`), 0)
}

func TestHowAReplyEnds(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	type outcome struct{ Status, Story, Handler, Waits string }
	stop := func(c Ref, _ Reply) { visitor.Mutate("stopReply", c.Input(nil), "reply { id }").At("reply") }
	finish := func(_ Ref, r Reply) { p.Finish(r) }
	for name, row := range map[string]struct {
		text string
		end  func(Ref, Reply)
		want outcome
	}{
		"finish":        {"So", finish, outcome{"FINISHED", "ASSISTANT So", "ASSISTANT", "false"}},
		"finish, empty": {"", finish, outcome{"FINISHED", "UPDATED waitingSince", "ASSISTANT", "false"}},
		"stop":          {"So", stop, outcome{"STOPPED", "ASSISTANT So", "ASSISTANT", "false"}},
		"stop, empty":   {"", stop, outcome{"STOPPED", "UPDATED waitingSince", "ASSISTANT", "false"}},
		"close": {"So", func(c Ref, _ Reply) {
			p.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename")
		},
			outcome{"STOPPED", "ASSISTANT So, AGENT Bye, CLOSED", "ASSISTANT", "false"}},
		"close, empty": {"", func(c Ref, _ Reply) { p.Close(c) }, outcome{"STOPPED", "CLOSED", "ASSISTANT", "false"}},
		"agent":        {"So", func(c Ref, _ Reply) { p.Send(c, "AGENT", "Me") }, outcome{"STOPPED", "ASSISTANT So, AGENT Me", "TEAM", "false"}},
		"hand over": {"So", func(c Ref, _ Reply) { p.handOver(c, "TEAM") },
			outcome{"STOPPED", "ASSISTANT So, UPDATED handler waitingSince", "TEAM", "true"}},
		"retract": {"So", func(c Ref, _ Reply) { p.retract(c, p.Read(c, "lastMessage { id }").Text("lastMessage.id")) },
			outcome{"STOPPED", "UPDATED waitingSince messages", "ASSISTANT", "false"}},
		"fail": {"So", func(_ Ref, r Reply) { p.Mutate("failReply", r.Input(nil), "reply { id }").At("reply") },
			outcome{"FAILED", "UPDATED waitingSince", "ASSISTANT", "true"}},
		"a tool call, and a further question": {"So", func(c Ref, r Reply) {
			p.Send(c, "ASSISTANT", "Call")
			p.Send(c, "TOOL", "Result")
			p.Send(c, "USER", "And?")
			p.Finish(r)
		}, outcome{"FINISHED", "ASSISTANT Call, TOOL Result, USER And?, ASSISTANT So", "ASSISTANT", "true"}},
	} {
		c := p.asked()
		follower := visitor.Follow(c, len(name)%2 == 0)
		r := p.Reply(c, row.text)
		row.end(c, r)
		followed, last := follower.Whole()
		follower.Close()
		ended := p.GraphQL(`mutation($input: AppendReplyInput!) { appendReply(input: $input) { ... on ReplyEndedError { reply { status text message { id } } } } }`,
			Vars{"input": r.Chunk(1, "late")}).At("data.appendReply.reply")
		state := p.Read(c, "handler waitingSince")
		Equal(t, Vars{name: outcome{ended.Text("status"), p.story(c), state.Text("handler"), fmt.Sprint(state.Text("waitingSince") != "")}}, Vars{name: row.want})
		if Equal(t, last.Text("status"), row.want.Status); ended.Has("message.id") {
			Equal(t, []string{followed, ended.Text("text"), last.Text("messageId")}, []string{row.text, row.text, ended.Text("message.id")})
		} else {
			Equal(t, ended.Text("text")+last.Text("messageId"), "")
		}
		p.Mutate("stopReply", c.Input(nil), "__typename").At("code").Is(`"NOT_FOUND_REPLY"`)
	}
}

func TestAppendsAreNumberedAndBounded(t *testing.T) {
	p := start(t)
	r := p.Reply(p.asked(), "a", "b")
	p.Append(r, 0, "a")
	large := Vars{"a": strings.Repeat("x", 65_000)}
	withData := func(index int, data any) Vars { return r.Input(Vars{"index": index, "text": "", "data": data}) }
	for i := range 16 {
		p.Mutate("appendReply", withData(2+i, large), "reply { id }").At("reply")
	}
	p.Append(r, 18, strings.Repeat("😀", 99_997))
	for _, bad := range []struct {
		input Vars
		field string
	}{
		{r.Chunk(20, "gap"), "index"}, {r.Chunk(1, "other"), "index"}, {r.Chunk(-1, ""), "index"}, {r.Chunk(100_000, ""), "index"}, {withData(2, Vars{}), "index"},
		{r.Chunk(19, "ab"), "text"}, {r.Chunk(19, "\x00"), "text"}, {withData(19, large), "data"}, {withData(19, 7), "data"},
		{Reply{Project: p.project, ID: "x"}.Chunk(0, ""), "replyId"},
	} {
		p.Mutate("appendReply", bad.input, "__typename").Is(invalid(bad.field))
	}
	p.Mutate("appendReply", Reply{Project: p.NewProject(), ID: r.ID}.Chunk(19, ""), "__typename").At("code").Is(`"NOT_FOUND_REPLY"`)
	for _, answer := range race(8, func(int) Answer { return p.Mutate("appendReply", r.Chunk(19, "c"), "reply { status }") }) {
		answer.Is(`{"reply":{"status":"STREAMING"}}`)
	}
	Equal(t, p.Mutate("finishReply", r.Input(nil), "reply { text }").Text("reply.text"), "ab"+strings.Repeat("😀", 99_997)+"c")
}

func TestStartReplyTakesTheLongestWait(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T06:00:00Z")
	stale, askedAgain := p.asked(), p.asked()
	p.at("2026-03-02T08:00:00Z")
	second := p.Start(p.project, nil)
	first := p.asked()
	p.at("2026-03-02T08:01:00Z")
	p.Send(second, "USER", "Question")
	ofBot := p.Start(p.project, Vars{"bot": Vars{"externalId": "b-1"}, "message": Vars{"content": "Question"}})
	p.at("2026-03-02T08:02:00Z")
	p.Send(first, "USER", "Hello?")
	p.Send(askedAgain, "USER", "Hello?")
	p.Start(p.NewProject(), says("Elsewhere"))

	const nothing = "NOTHING_TO_ANSWER"
	keyed := Vars{"idempotencyKey": "k"}
	Equal(t, []string{
		p.claim(Vars{"botId": "b-2"}), p.claim(Vars{"botId": "b-1"}), p.claim(keyed), p.claim(keyed), p.claim(Vars{"idempotencyKey": "k", "leaseSeconds": 5}),
		p.claim(nil), p.claim(nil), p.claim(nil), p.claim(Vars{"maxWaitSeconds": 9000}),
	}, []string{nothing, ofBot.ID, first.ID, first.ID, "CONFLICT_IDEMPOTENCY_KEY", second.ID, askedAgain.ID, nothing, stale.ID})

	empty, closed, teams := p.Start(p.project, nil), p.asked(), p.asked()
	p.Close(closed)
	p.handOver(teams, "TEAM")
	Equal(t, []string{p.claim(first.Input(nil)), p.claim(empty.Input(nil)), p.claim(closed.Input(nil)), p.claim(teams.Input(nil)), p.claim(nil)},
		[]string{"CONFLICT_REPLY_IN_PROGRESS", nothing, "CONFLICT_CONVERSATION", "CONFLICT_HANDLED_BY_TEAM", nothing})
	p.Mutate("startReply", empty.Input(Vars{"unprompted": true}), "reply { inReplyTo { id } }").Is(`{"reply":{"inReplyTo":null}}`)
	for field, value := range (Vars{"unprompted": true, "leaseSeconds": 601, "maxWaitSeconds": 0, "botId": ""}) {
		p.Mutate("startReply", Vars{"projectId": p.project, field: value}, "__typename").Is(invalid(field))
	}
}

func TestLeaseRunsOutAndTheThirdFailureGoesToTheTeam(t *testing.T) {
	p := start(t, "--poll-interval=1h") // so that only calls find a lease run out
	p.at("2026-03-02T08:00:00Z")
	c := p.asked()
	r := p.Reply(c, "a")
	p.at("2026-03-02T08:00:29Z")
	p.Append(r, 0, "a")
	p.at("2026-03-02T08:00:58Z")
	p.Append(r, 1, "")
	p.at("2026-03-02T08:01:28Z")
	p.Mutate("finishReply", r.Input(nil), "__typename").At("code").Is(`"CONFLICT_REPLY_ENDED"`)
	p.Read(c, "waitingSince reply { id }").Is(`{"waitingSince":"2026-03-02T08:01:28Z","reply":null}`)

	p.Reply(c, "b")
	p.at("2026-03-02T08:02:00Z")
	third := Reply{Project: p.project, ID: p.Mutate("startReply", Vars{"projectId": p.project, "leaseSeconds": 600}, "reply { id }").Text("reply.id")}
	for i := range 7 { // no lease carries a reply past its hour
		p.at(fmt.Sprintf("2026-03-02T08:%02d:00Z", 2+9*i))
		p.Append(third, i, "c")
	}
	p.at("2026-03-02T09:02:00Z")
	p.Send(c, "USER", "Hello?")
	Equal(t, p.story(c), "UPDATED waitingSince, UPDATED waitingSince, UPDATED handler waitingSince, USER Hello?")
	Equal(t, p.claim(c.Input(nil)), "CONFLICT_HANDLED_BY_TEAM")
}

func TestServerEndsALapsedReplyAndIdleCloseSparesAnOpenOne(t *testing.T) {
	p := start(t, "--poll-interval=20ms")
	p.at("2026-03-02T08:00:00Z")
	c := p.asked()
	p.at("2026-03-02T09:00:00Z")
	p.Reply(c, "Half")
	follower := p.Follow(c, false)
	p.settle(Vars{"idleCloseSeconds": 600})
	Check(p.store.CloseIdle(t.Context()))
	p.settle(Vars{"idleCloseSeconds": nil})
	p.at("2026-03-02T09:00:30Z")
	_, last := follower.Whole()
	last.At("[status,messageId]").Is(`["FAILED",null]`)
	Equal(t, p.story(c), "UPDATED waitingSince")
}

func TestAppendsHaveAnAllowanceOfTheirOwn(t *testing.T) {
	p := start(t, "--rate-limit=10") // bursts of 20 requests and 200 appends
	_, key := p.NewKey(p.project)
	r := key.Reply(p.asked())
	appends := func(from, count int) Answer {
		var fields strings.Builder
		for i := range count {
			fmt.Fprintf(&fields, `a%d: appendReply(input: {projectId: 1, replyId: 1, index: %[1]d, text: ""}) { __typename } `, from+i)
		}
		return key.GraphQL("mutation {" + fields.String() + "}")
	}
	appends(0, 50).Under(200)
	key.InProject(p.project, "id")
	Eventually(t, "other requests are refused", func() bool {
		return race(4, func(int) Answer { return key.GraphQL("{ __typename }") })[0].Status == 429
	})
	key.Append(r, 50, "a")
	Eventually(t, "appends are refused", func() bool { return race(2, func(int) Answer { return appends(0, 50) })[0].Status == 429 })
}
