package suite

import (
	"fmt"
	"testing"

	. "parley/internal/test/harness"
)

// Each combination of arguments is held against the algorithm of the Cursor Connections specification.
func TestMessagesConnectionFollowsTheSpecification(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	c := visitor.Start(p.project, nil)
	const count, absent = 5, -1
	for range count {
		p.Send(c, "TOOL", "Hidden")
		p.Send(c, "USER", "Hello")
	}
	cursors := visitor.Read(c, `messages { edges { cursor } }`).Texts("messages.edges.#.cursor")
	for _, after := range []int{absent, 1, 4} {
		for _, before := range []int{absent, 1, 5} {
			for _, counts := range [][2]int{{0, absent}, {2, absent}, {3, absent}, {9, absent}, {absent, 0}, {absent, 2}, {absent, 4}, {3, 2}} {
				first, last, arguments, want := counts[0], counts[1], "", []int{}
				for sequence := 1; sequence <= count; sequence++ {
					if sequence > after && (before == absent || sequence < before) {
						want = append(want, sequence)
					}
				}
				between, hasPrevious, hasNext := len(want), after != absent, before != absent
				if after != absent {
					arguments += fmt.Sprintf("after: %q ", cursors[after-1])
				}
				if before != absent {
					arguments += fmt.Sprintf("before: %q ", cursors[before-1])
				}
				if first != absent {
					arguments, want, hasNext = arguments+fmt.Sprint("first: ", first), want[:min(first, len(want))], between > first
				}
				if last != absent {
					arguments, want, hasPrevious = arguments+fmt.Sprint(" last: ", last), want[max(len(want)-last, 0):], between > last
				}
				got := visitor.Read(c, `m: messagesConnection(`+arguments+`) { edges { node { sequence } } pageInfo { hasPreviousPage hasNextPage } page totalPages }`)
				Equal(t, arguments+got.At("m.[edges.#.node.sequence,pageInfo.hasPreviousPage,pageInfo.hasNextPage,page]").Body,
					arguments+JSON([]any{want, hasPrevious, hasNext, nil}))
			}
		}
	}
	p.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { messagesConnection(first: -1, last: 1001, before: "x") { size } } }`).
		At("errors.0.extensions.fields.#.field").Is(`["first","last","before"]`)
}

func TestConversationsConnectionSharesTheLoadersAndTheCostLimit(t *testing.T) {
	p := startAtRest(t)
	Fill(t, p.sql(), p.project, 5)
	const fields = `{ totalElements edges { node { id messagesConnection(last: 1) { nodes { sequence } } } } pageInfo { hasNextPage endCursor } }`
	const summary = "c.[totalElements,edges.#.node.id,edges.#.node.messagesConnection.nodes.0.sequence,pageInfo.hasNextPage]"
	var first Answer
	Equal(t, p.statements(func() { first = p.InProject(p.project, `c: conversationsConnection(first: 3, status: ACTIVE) `+fields) }), 3)
	first.At(summary).Is(`[4,["5","4","2"],[10,10,10],true]`)
	p.InProject(p.project, `c: conversationsConnection(status: ACTIVE, after: `+first.At("c.pageInfo.endCursor").Body+`) `+fields).At(summary).Is(`[4,["1"],[10],false]`)
	p.InProject(p.project, `c: conversationsConnection(first: 0) `+fields).At(summary).Is(`[5,[],[],true]`)
	p.GraphQL(`{ project(id: 1) { conversationsConnection(first: 1001) { size } } }`).At("errors.0.extensions.fields.#.field").Is(`["first"]`)
	for _, messages := range []string{"messagesConnection", "messagesConnection(last: 50)", "messagesConnection(first: 50)"} {
		p.GraphQL(`{ project(id: 1) { conversationsConnection(first: 1000) { nodes { ` + messages + ` { nodes { id role content } } } } } }`).
			At("errors.0.extensions.code").Is(`"TOO_COSTLY"`)
	}
}
