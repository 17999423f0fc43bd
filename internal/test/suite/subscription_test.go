package suite

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

type subscriber func(c Client, arguments, fields string) Stream

// onBothTransports starts a server that never polls, so that only notifications can bring events.
func onBothTransports(t *testing.T, test func(p *parley, subscribe subscriber)) {
	t.Parallel()
	for name, subscribe := range Transports {
		t.Run(name, func(t *testing.T) { test(start(t, "--poll-interval=1h"), subscribe) })
	}
}

func (p *parley) eventCursor() string {
	return p.InProject(p.project, "eventCursor").At("eventCursor").Body
}

func TestSubscriptionReplaysAndGoesOnLive(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		c := p.Start(p.project, nil)
		cursor := p.eventCursor()
		for i := range 120 {
			p.Send(c, "USER", fmt.Sprint(i))
		}
		replaying := subscribe(p.Client, "projectId: 1, after: "+cursor, "message { content }")
		fromNow := subscribe(p.Client, "projectId: 1, conversationId: "+c.ID, "type conversation { status messageCount }")
		p.Send(c, "USER", "120")
		for i := range 121 {
			replaying.Next().Is(`{"message":{"content":"%d"}}`, i)
		}
		fromNow.Next().Is(`{"type":"MESSAGE_SENT","conversation":{"status":"ACTIVE","messageCount":121}}`)
		p.Start(p.project, nil)
		p.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename")
		fromNow.Next().Is(`{"type":"MESSAGE_SENT","conversation":{"status":"CLOSED","messageCount":122}}`)
		fromNow.Next().At("type").Is(`"CONVERSATION_CLOSED"`)
	})
}

func TestUnusableCursorSaysToReload(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		pruned := p.eventCursor()
		p.at("2020-01-01T00:00:00Z")
		c := p.Start(p.project, nil)
		kept := p.eventCursor()
		p.at("2020-01-03T00:00:00Z")
		p.Close(c)
		Check(p.store.PruneEvents(p.T.Context(), 24*time.Hour))
		for _, cursor := range []string{`"nonsense"`, `"ZTo5OTox"`, pruned, p.InProject(p.NewProject(), "eventCursor").At("eventCursor").Body} {
			Equal(p.T, subscribe(p.Client, "projectId: 1, after: "+cursor, "id").Ending(), "RELOAD_REQUIRED")
		}
		p.GraphQL(`{ project(id: 1) { events(after: ` + pruned + `) { nodes { id } } } }`).At("errors.0.extensions.code").Is(`"RELOAD_REQUIRED"`)
		subscribe(p.Client, "projectId: 1, after: "+kept, "type").Next().Is(`{"type":"CONVERSATION_CLOSED"}`)
	})
}

func TestVisitorFollowsOnlyItsOwnVisibleEvents(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		visitor, cursor := p.Visitor(p.project, "u-1"), p.eventCursor()
		const fields = "type message { sequence content }"
		live := subscribe(visitor, "projectId: 1", fields)
		p.Visitor(p.project, "u-2").Start(p.project, says("Another's"))
		p.Start(p.project, says("Nobody's"))
		c := visitor.Start(p.project, nil)
		p.Send(c, "SYSTEM", "Hidden")
		p.Send(c, "AGENT", "Hello")
		for _, stream := range []Stream{live, subscribe(visitor, "projectId: 1, after: "+cursor, fields)} {
			stream.Next().Is(`{"type":"CONVERSATION_STARTED","message":null}`)
			stream.Next().Is(`{"type":"MESSAGE_SENT","message":{"sequence":1,"content":"Hello"}}`)
		}
	})
}

func TestStreamEndsWithItsCredential(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		id, key := p.NewKey(p.project)
		byKey := subscribe(key, "projectId: 1", "id")
		brief := p.As(sign("HS256", secret, Vars{"exp": time.Now().Unix() + 4}))
		byToken := subscribe(brief, "projectId: 1", "id")
		p.Mutate("revokeApiKey", Vars{"projectId": p.project, "apiKeyId": id}, "__typename")
		Equal(p.T, []string{byKey.Ending(), byToken.Ending()}, []string{"AUTHENTICATION_FAILED", "AUTHENTICATION_FAILED"})
		brief.Do("GET", ConversationsPath(p.project), "").Under(401)
	})
}

func TestSubscriptionsPerCallerAreBounded(t *testing.T) {
	p := start(t, "--max-subscriptions=2")
	first := p.OverSSE("projectId: 1", "id")
	p.OverWebSocket("projectId: 1", "id")
	Must(p.OverSSE("projectId: 1", "id").Read()).At("errors.0.extensions").Is(`{"code":"TOO_MANY_SUBSCRIPTIONS","limit":2}`)
	other, cursor := p.owner("acme", "night").OverSSE("projectId: 1", "type"), p.eventCursor()
	p.Start(p.project, nil)
	other.Next()
	first.Close()
	Eventually(t, "the place is free again", func() bool { return Must(p.OverSSE("projectId: 1, after: "+cursor, "id").Read()).Has("data.events") })
}

func TestNewEventIsReadOnceForAllSubscribers(t *testing.T) {
	p := start(t, "--poll-interval=1h")
	c := p.Start(p.project, nil)
	var streams []Stream
	round := func() int64 {
		return p.statements(func() {
			p.Send(c, "USER", "Hello")
			for _, stream := range streams {
				stream.Next().At("message.content").Is(`"Hello"`)
			}
		})
	}
	least := func(subscribers int) int64 { // other tests' notifications and upkeep can only add statements
		for len(streams) < subscribers {
			streams = append(streams, p.OverSSE("projectId: 1", "message { content } conversation { title }"))
		}
		return min(round(), round(), round(), round(), round(), round())
	}
	one := least(1)
	if many := least(30); many > one+2 {
		t.Errorf("an event took %d statements for one subscriber and %d for thirty", one, many)
	}
}

func TestSlowReaderBlocksNoWriterAndMissesNothing(t *testing.T) {
	onBothTransports(t, func(p *parley, subscribe subscriber) {
		c := p.Start(p.project, nil)
		stalled := subscribe(p.Client, "projectId: 1", "message { sequence "+Repeat(4, "a#: content ")+"}")
		for range 50 { // 20 MB, more than the sockets and the queue hold
			p.Send(c, "USER", strings.Repeat("x", 100_000))
		}
		for i := range 50 {
			stalled.Next().At("message.sequence").Is("%d", i+1)
		}
	})
}

func TestWebSocketProtocol(t *testing.T) {
	p := start(t, "--cors-origin=https://app.example")
	for origin, allowed := range map[string]bool{p.URL: true, "https://app.example": true, "https://other.example": false, "null": false} {
		_, err := p.With("Origin", origin).Dial()
		Equal(t, err == nil, allowed)
	}
	Equal(t, []int{Must(p.nobody.Dial()).CloseCode(), Must(p.As("bad").Dial()).CloseCode()}, []int{4403, 4403})
	const following = `{"type":"subscribe","id":"a","payload":{"query":"subscription { events(projectId: 1) { id } }"}}`
	for message, code := range map[string]int{`{`: 4400, `{"type":"start"}`: 4400, `{"type":"connection_init"}`: 4429, following: 4409} {
		socket := Must(p.Dial())
		socket.Send(following)
		socket.Send(message)
		Equal(t, socket.CloseCode(), code)
	}

	id, key := p.NewKey(p.project)
	socket := Must(key.Dial())
	socket.Send(following)
	socket.Send(`{"type":"complete","id":"a"}`)
	starting := `{"type":"subscribe","id":"a","payload":` + Mutation("startConversation", Vars{"projectId": 1}, "conversation { id }") + `}`
	socket.Send(starting)
	Must(socket.Read()).Is(`{"type":"connection_ack"}`)
	Must(socket.Read()).Is(`{"type":"next","id":"a","payload":{"data":{"result":{"conversation":{"id":"1"}}}}}`)
	Must(socket.Read()).Is(`{"type":"complete","id":"a"}`)
	p.Mutate("revokeApiKey", Vars{"projectId": p.project, "apiKeyId": id}, "__typename")
	socket.Send(starting)
	Must(socket.Read()).At("[type,payload.0.extensions.code]").Is(`["error","AUTHENTICATION_FAILED"]`)
	p.GraphQL(`subscription { events(projectId: 1) { id } }`).Under(400).At("errors.0.extensions.fields.0.field").Is(`"Accept"`)
}
