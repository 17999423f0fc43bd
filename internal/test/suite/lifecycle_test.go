package suite

import (
	"testing"

	. "parley/internal/test/harness"
)

func TestUpdateAndReopen(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, Vars{"title": "Before", "metadata": Vars{"a": 1}})
	p.Mutate("reopenConversation", c.Input(nil), "__typename").At("code").Is(`"CONFLICT_CONVERSATION_ACTIVE"`)
	p.Close(c)
	for _, change := range []Vars{{"title": "After"}, {"metadata": Vars{"b": 2}}, {"title": "After"}} {
		p.Mutate("updateConversation", c.Input(change), "__typename")
	}
	Equal(t, []string{search(p.Client, p.project, "before"), search(p.Client, p.project, "after")}, []string{"", "api"})
	p.Mutate("sendMessage", c.Input(says("Hello")), "__typename").At("code").Is(`"CONFLICT_CONVERSATION"`)
	p.Mutate("reopenConversation", c.Input(nil), "conversation { status }").Is(`{"conversation":{"status":"ACTIVE"}}`)
	p.Send(c, "USER", "Hello")
	p.Read(c, `title metadata status closure { reason } events { nodes { type } }`).At("[title,metadata,status,closure,events.nodes.#.type]").
		Is(`["After",{"b":2},"ACTIVE",null,
			["CONVERSATION_STARTED","CONVERSATION_CLOSED","CONVERSATION_UPDATED","CONVERSATION_UPDATED","CONVERSATION_REOPENED","MESSAGE_SENT"]]`)
}

func (p *parley) settle(settings Vars) Answer {
	settings["projectId"] = p.project
	return p.Mutate("updateProject", settings, "project { settings { idleCloseSeconds idleCloseMessage retentionSeconds } }").At("project.settings")
}

func TestIdleCloseHappensOnceAcrossProcesses(t *testing.T) {
	p := start(t, "--upkeep-interval=100ms")
	serve(t, p.database, "--upkeep-interval=100ms")
	p.at("2020-01-01T00:00:00Z")
	idle, busy, reopened, elsewhere := p.Start(p.project, nil), p.Start(p.project, nil), p.Start(p.project, nil), p.Start(p.NewProject(), nil)
	p.Close(reopened)
	p.frozenAt.Store(0)
	p.Send(busy, "USER", "Still here")
	p.Mutate("reopenConversation", reopened.Input(nil), "__typename")
	stream := p.OverSSE("projectId: 1", "type")
	p.settle(Vars{"idleCloseSeconds": 3600, "idleCloseMessage": "Closing for now"}).
		Is(`{"idleCloseSeconds":3600,"idleCloseMessage":"Closing for now","retentionSeconds":null}`)
	Equal(t, []string{stream.Next().Text("type"), stream.Next().Text("type")}, []string{"MESSAGE_SENT", "CONVERSATION_CLOSED"})
	Check(p.store.CloseIdle(t.Context()))
	p.Read(idle, `messages { nodes { role content } } closure { reason closedBy { kind subject } }`).
		Is(`{"messages":{"nodes":[{"role":"AGENT","content":"Closing for now"}]},"closure":{"reason":"inactivity","closedBy":{"kind":"SYSTEM","subject":null}}}`)
	for _, c := range []Ref{busy, reopened, elsewhere} {
		p.Read(c, "status").Is(`{"status":"ACTIVE"}`)
	}
	p.settle(Vars{"idleCloseSeconds": 0, "idleCloseMessage": ""}).Is(`{"idleCloseSeconds":null,"idleCloseMessage":null,"retentionSeconds":null}`)
}

func TestIdleCloseNeverFollowsARacingMessage(t *testing.T) {
	p := start(t)
	p.at("2020-01-01T00:00:00Z")
	var refs []Ref
	for range 30 {
		refs = append(refs, p.Start(p.project, nil))
	}
	p.settle(Vars{"idleCloseSeconds": 60, "idleCloseMessage": "Bye"})
	p.at("2020-01-02T00:00:00Z")
	answers := race(len(refs)+3, func(i int) Answer {
		if i >= len(refs) {
			Check(p.store.CloseIdle(t.Context()))
			return Answer{}
		}
		return p.Mutate("sendMessage", refs[i].Input(says("Here")), "__typename")
	})
	for i, c := range refs {
		want := `["ACTIVE",["Here"]]`
		if answers[i].Has("code") {
			want = `["CLOSED",["Bye"]]`
		}
		p.Read(c, `status messages { nodes { content } }`).At("[status,messages.nodes.#.content]").Is(want)
	}
}
