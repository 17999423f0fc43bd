package suite

import (
	"fmt"
	"testing"

	. "parley/internal/test/harness"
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
