package suite

import (
	"fmt"
	"testing"

	. "parley/internal/test/harness"
	"parley/model"
)

func (p *parley) statements(call func()) int64 {
	before := p.store.Statements()
	call()
	return p.store.Statements() - before
}

func TestStatementsDoNotGrowWithRows(t *testing.T) {
	p := startAtRest(t)
	hundred := p.NewProject()
	Fill(t, p.sql(), p.project, 1)
	Fill(t, p.sql(), hundred, 100)
	for fields, want := range map[string]int64{ // one for the project and one for the page, then the fields'
		`title`:                   2,
		`messageCount`:            2,
		`lastMessage { content }`: 3,
		`handler waitingSince privateKeys reply { id }`: 2,
		`unreadCount assignee labels rating { score }`:  3,
		`project { name }`: 3,
		`messageCount again: messageCount messages(size: 3) { totalElements nodes { content } }`: 3,
		`project { conversations(size: 2) { nodes { messageCount } } }`:                          4,
	} {
		for project, rows := range map[string]int{p.project: 1, hundred: 100} {
			got := p.statements(func() {
				p.InProject(project, `conversations(size: 100) { totalElements nodes { `+fields+` } }`).At("conversations.nodes.#").Is("%d", rows)
			})
			if got != want {
				t.Errorf("%s for %d rows took %d statements, want %d", fields, rows, got, want)
			}
		}
	}
	for _, c := range []Ref{p.Start(hundred, says("a")), p.Start(hundred, says("b"))} {
		p.Close(c)
	}
	Equal(t, p.statements(func() {
		p.InProject(hundred, `conversations { nodes { events { nodes { message { id } conversation { messageCount } } } } }`)
	}), 6)
	Equal(t, p.statements(func() {
		p.InProject(hundred, `conversations(page: 1, size: 50) { nodes { messageCount } }`).At("conversations.nodes.49.messageCount").Is("10")
	}), 3)
	newest := Ref{Project: hundred, ID: p.InProject(hundred, `conversations(size: 3) { nodes { id } }`).Text("conversations.nodes.2.id")}
	Equal(t, p.statements(func() {
		p.Read(newest, `messages(size: 3, orderBy: NEWEST_FIRST) { totalElements }`).Is(`{"messages":{"totalElements":10}}`)
	}), 3)
	Equal(t, p.statements(func() { p.Do("GET", ConversationsPath(hundred)+"?size=100", "").Under(200) }), 2)
	Equal(t, p.statements(func() {
		p.GraphQL(`{ projects { nodes { conversations(size: 2) { nodes { messageCount } } } } }`).
			At("data.projects.nodes.#.conversations.nodes.#.messageCount").Is(`[[1,1],[10]]`)
	}), 3)
}

func TestCountIsFreshAfterAMutationInTheSameRequest(t *testing.T) {
	p := start(t)
	p.GraphQL(`mutation($input: SendMessageInput!) { a: sendMessage(input: $input) { ...count } b: sendMessage(input: $input) { ...count } }
		fragment count on SendMessageSuccess { conversation { messageCount } }`, Vars{"input": p.Start(p.project, nil).Input(says("Hello"))}).
		Is(`{"data":{"a":{"conversation":{"messageCount":1}},"b":{"conversation":{"messageCount":2}}}}`)
}

func BenchmarkFirstPage(b *testing.B) {
	for _, conversations := range []int{1_000, 100_000} {
		p := start(b)
		Fill(b, p.sql(), p.project, conversations)
		if Postgres() != "" {
			Must(p.sql().ExecContext(b.Context(), "VACUUM ANALYZE conversations, messages"))
		}
		b.Run(fmt.Sprint(conversations), func(b *testing.B) {
			for b.Loop() {
				p.InProject(p.project, `conversations { totalElements totalPages nodes { id title status messageCount createdAt updatedAt } }`).
					At("conversations.[totalElements,nodes.19.messageCount]").Is("[%d,10]", conversations)
			}
		})
	}
}

func TestListReadsEachFieldThatIsSelectedAlone(t *testing.T) {
	p := start(t)
	both := Vars{"externalId": "a", "name": "A"}
	full := Vars{"contact": both, "bot": both, "channel": "mail", "metadata": Vars{"k": 1}, "privateKeys": []string{"k"}, "message": Vars{"content": "Question"}}
	open, closed := p.Start(p.project, full), p.Start(p.project, full)
	p.Reply(open, "So far")
	p.Mutate("updateConversation", open.Input(Vars{"assignee": "a", "priority": "HIGH", "addLabels": []string{"x"}, "snoozedUntil": "2100-01-01T00:00:00Z"}), "conversation { id }").At("conversation")
	p.Mutate("closeConversation", closed.Input(Vars{"reason": "done", "metadata": Vars{"k": 2}}), "conversation { id }").At("conversation")
	p.Visitor(p.project, "a").Mutate("rateConversation", closed.Input(Vars{"score": 4, "comment": "Good"}), "conversation { id }").At("conversation")
	inside := map[string]string{
		"contact": "{ externalId name }", "bot": "{ externalId name }", "reply": "{ text }", "rating": "{ score comment }",
		"closure": "{ reason closedAt closedBy { kind subject } metadata }",
	}
	for _, field := range model.SummaryLacks {
		selection := field + inside[field]
		newest, oldest := p.Read(closed, selection), p.Read(open, selection)
		Equal(t, newest.Text(field)+oldest.Text(field) != "", true)
		p.InProject(p.project, `conversations { nodes { `+selection+` } }`).At("conversations.nodes").Is(`[%s,%s]`, newest.Body, oldest.Body)
	}
}
