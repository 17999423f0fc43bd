package suite

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

const sorted = `assignee labels priority snoozedUntil`

func sort(c Client, r Ref, fields Vars) Answer {
	return c.Mutate("updateConversation", r.Input(fields), "conversation { "+sorted+" }").At("conversation")
}

func changes(c Client, r Ref) Answer {
	return c.Read(r, "events { nodes { type changes } }").At(`events.nodes.#(type=="CONVERSATION_UPDATED")#.changes`)
}

func TestSortingIsTheTeamsAlone(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"CONVERSATION_UPDATED"}})
	c, visitor := h.Start(h.project, Vars{"contact": Vars{"externalId": "u-1"}}), h.Visitor(h.project, "u-1")
	const all = `{"assignee":"agent-1","labels":["<b>","billing"],"priority":"URGENT","snoozedUntil":"2100-01-01T00:00:00Z"}`
	for range 2 {
		sort(h.Client, c, Vars{"assignee": "agent-1", "addLabels": []string{"billing", "<b>", "billing"}, "priority": "URGENT", "snoozedUntil": "2100-01-01T00:00:00Z"}).Is(all)
	}
	Parsed(t, h.receiver.Next().Reply(200).Body).At("data.conversation.{assignee,labels,priority,snoozedUntil}").Is(all)
	sort(h.Client, c, Vars{"addLabels": nil, "title": nil}).Is(all)
	h.GraphQL(`mutation($who: String) { updateConversation(input: {projectId: 1, conversationId: 1, assignee: $who, priority: null}) { __typename } }`)
	h.Read(c, "assignee priority").Is(`{"assignee":"agent-1","priority":null}`)
	visitor.Read(c, sorted).Is(`{"assignee":null,"labels":[],"priority":null,"snoozedUntil":null}`)
	sort(h.Client, c, Vars{"assignee": nil, "snoozedUntil": nil, "removeLabels": []string{"<b>", "absent"}}).Is(`{"assignee":null,"labels":["billing"],"priority":null,"snoozedUntil":null}`)
	changes(h.Client, c).Is(`[["assignee","labels","priority","snoozedUntil"],["priority"],["assignee","labels","snoozedUntil"]]`)
	changes(visitor, c).Is(`[]`)
	for _, filter := range []string{`assignee: "a"`, `label: "a"`, `priority: LOW`, `snoozed: false`, `unassigned: false`} {
		visitor.GraphQL(`{ project(id: 1) { conversations(filter: {` + filter + `}) { size } } }`).At("errors.0.extensions.code").Is(`"FORBIDDEN"`)
	}
	sort(h.Client, c, Vars{"priority": "HIGH"})
	_, key := h.NewKey(h.project)
	key.Do("POST", featherPath(c.UUID), "").At("priority").Is(`"high"`)
}

func TestBadSortingNamesItsField(t *testing.T) {
	p := start(t)
	c, closed := p.Start(p.project, nil), p.Start(p.project, nil)
	p.Close(closed)
	race(20, func(i int) Answer {
		return sort(p.agent(fmt.Sprint("agent-", i)), c, Vars{"addLabels": []string{fmt.Sprint(strings.Repeat("é", 62), i)}})
	})
	for _, bad := range []struct {
		field string
		input Vars
	}{
		{"addLabels", c.Input(Vars{"addLabels": []string{"one too many"}, "title": "Not stored"})}, {"addLabels[0]", c.Input(Vars{"addLabels": []string{strings.Repeat("x", 65)}})},
		{"addLabels[1]", closed.Input(Vars{"addLabels": []string{"a", " "}})}, {"removeLabels", c.Input(Vars{"removeLabels": strings.Fields(Repeat(21, "# "))})},
		{"removeLabels", closed.Input(Vars{"addLabels": []string{"a"}, "removeLabels": []string{"a"}})}, {"assignee", c.Input(Vars{"assignee": " "})},
		{"addLabels[0]", closed.Input(Vars{"addLabels": []string{"a "}})}, {"addLabels[0]", closed.Input(Vars{"addLabels": []string{"\u200b"}})},
		{"snoozedUntil", c.Input(Vars{"snoozedUntil": "9999-12-31T23:59:59-05:00"})},
		{"snoozedUntil", c.Input(Vars{"snoozedUntil": "2001-01-01T00:00:00Z"})}, {"snoozedUntil", closed.Input(Vars{"snoozedUntil": "2100-01-01T00:00:00Z"})},
	} {
		p.Mutate("updateConversation", bad.input, "__typename").Is(invalid(bad.field))
	}
	p.Read(c, "title labels").At("[title,labels.#]").Is(`["New conversation",20]`)
}

func TestASnoozeEndsByItsTimeOrAQuestion(t *testing.T) {
	p := startAtRest(t)
	p.at("2030-01-01T00:00:00Z")
	p.settle(Vars{"idleCloseSeconds": 3600})
	timed, asked := p.Start(p.project, nil), p.Start(p.project, nil)
	for _, c := range []Ref{timed, asked} {
		sort(p.Client, c, Vars{"snoozedUntil": "2030-01-02T00:00:00Z"})
		p.Send(c, "AGENT", "We will come back to you")
	}
	after := func(instant string) Answer {
		p.at(instant)
		Check(p.store.CloseIdle(t.Context()))
		Check(p.store.WakeSnoozed(t.Context()))
		return p.InProject(p.project, `conversations { nodes { status snoozedUntil } }`).At("conversations.nodes.@reverse.#.[status,snoozedUntil]")
	}
	after("2030-01-01T12:00:00Z").Is(`[["ACTIVE","2030-01-02T00:00:00Z"],["ACTIVE","2030-01-02T00:00:00Z"]]`)
	p.Send(asked, "USER", "Any news?")
	after("2030-01-01T12:30:00Z").Is(`[["ACTIVE","2030-01-02T00:00:00Z"],["ACTIVE",null]]`)
	after("2030-01-02T00:00:00Z").Is(`[["ACTIVE",null],["CLOSED",null]]`)
	after("2030-01-02T00:59:00Z").At("0.0").Is(`"ACTIVE"`)
	after("2030-01-02T01:00:00Z").At("0.0").Is(`"CLOSED"`)
	changes(p.Client, timed).Is(`[["snoozedUntil"],["snoozedUntil"]]`)
}

// Each view is held against a plain reading of all conversations, while changes of every kind race.
func TestViewsAndTheirCountsAgreeWithTheConversations(t *testing.T) {
	p := start(t)
	var refs []Ref
	for range 12 {
		refs = append(refs, p.Start(p.project, Vars{"bot": Vars{"externalId": "b"}, "contact": Vars{"externalId": "u"}, "message": Vars{"content": "hello"}}))
	}
	steps := []struct {
		mutation string
		fields   Vars
	}{
		{"sendMessage", says("hello")}, {"sendMessage", Vars{"message": Vars{"role": "AGENT", "content": "hi"}}}, {"handOver", Vars{"to": "TEAM"}}, {"handOver", Vars{"to": "ASSISTANT"}},
		{"closeConversation", nil}, {"reopenConversation", nil}, {"reopenConversation", nil}, {"startReply", nil}, {"stopReply", nil},
		{"updateConversation", Vars{"assignee": "a"}}, {"updateConversation", Vars{"assignee": "b", "priority": "HIGH"}}, {"updateConversation", Vars{"assignee": nil}},
		{"updateConversation", Vars{"addLabels": []string{"x", "y"}}}, {"updateConversation", Vars{"removeLabels": []string{"x"}, "priority": nil}},
		{"updateConversation", Vars{"snoozedUntil": "2100-01-01T00:00:00Z"}}, {"updateConversation", Vars{"snoozedUntil": nil}},
	}
	conditions := map[string]string{
		`handler: TEAM`: `"handler":"TEAM"`, `waiting: true`: `"waitingSince":"`, `waiting: false`: `"waitingSince":null`, `snoozed: true`: `"snoozedUntil":"`, `snoozed: false`: `"snoozedUntil":null`,
		`assignee: "a"`: `"assignee":"a"`, `unassigned: true`: `"assignee":null`, `unassigned: false`: `"assignee":"`, `label: "x"`: `"x"`, `priority: HIGH`: `"HIGH"`,
		`botId: "b"`: "", `contactId: "u"`: "", `search: "hello"`: "",
	}
	filters := []string{
		`handler: TEAM; waiting: true; snoozed: false`, `assignee: "a"; snoozed: false`, `unassigned: true; snoozed: false`, `snoozed: true`, `snoozed: false`, `unassigned: false`,
		`label: "x"`, `label: "x"; unassigned: true`, `label: "x"; assignee: "a"; waiting: false`, `priority: HIGH; botId: "b"`, `unassigned: true; botId: "b"`,
		`label: "x"; contactId: "u"`, `assignee: "a"; search: "hello"`, `handler: TEAM; snoozed: true; search: "hello"`,
	}
	random, found := rand.New(rand.NewPCG(14, 1)), map[string]int{}
	for round := range 6 {
		picks := make([][2]int, 30)
		for i := range picks {
			picks[i] = [2]int{random.IntN(len(steps)), random.IntN(len(refs))}
		}
		for _, answer := range race(len(picks), func(i int) Answer {
			return p.Mutate(steps[picks[i][0]].mutation, refs[picks[i][1]].Input(steps[picks[i][0]].fields), "__typename")
		}) {
			answer.At("__typename")
		}
		p.Mutate("deleteConversation", refs[round].Input(nil), "conversationId").At("conversationId")
		order := []string{"NEWEST_FIRST", "RECENTLY_UPDATED"}[round%2]
		rows := p.InProject(p.project, `conversations(orderBy: `+order+`) { nodes { id status handler waitingSince `+sorted+` } }`).Texts("conversations.nodes")
		for _, filter := range filters {
			for status, spelled := range map[string]string{"null": "", "ACTIVE": `"ACTIVE"`, "CLOSED": `"CLOSED"`} {
				want := []string{}
				for _, row := range rows {
					if strings.Contains(row, spelled) && !slices.ContainsFunc(strings.Split(filter, "; "), func(c string) bool { return !strings.Contains(row, conditions[c]) }) {
						want = append(want, Parsed(t, row).Text("id"))
					}
				}
				found[filter] += len(want)
				list := fmt.Sprintf(`conversations(size: 2, status: %s, orderBy: %s, filter: {%s}) { totalElements nodes { id } }`, status, order, strings.ReplaceAll(filter, ";", ","))
				if got := p.InProject(p.project, list).At("conversations.[totalElements,nodes.#.id]").Body; got != JSON([]any{len(want), want[:min(2, len(want))]}) {
					t.Errorf("%s gave %s, want %v", list, got, want)
				}
			}
		}
	}
	Equal(t, len(slices.DeleteFunc(filters, func(filter string) bool { return found[filter] == 0 })) > 10, true)
	for _, c := range refs {
		p.Mutate("deleteConversation", c.Input(nil), "__typename")
	}
	Equal(t, Count(t, p.sql(), `SELECT (SELECT count(*) FROM tallies) + (SELECT count(*) FROM conversation_tags) + (SELECT count(*) FROM contacts)`), 0)
}

func TestLabelsAndAssigneesInUse(t *testing.T) {
	p := start(t)
	for i, labels := range []string{"b a Z", "b", "closed"} {
		c := p.Start(p.project, nil)
		if sort(p.Client, c, Vars{"addLabels": strings.Fields(labels), "assignee": fmt.Sprint("agent-", i/2)}); i == 2 {
			p.Close(c)
		}
	}
	p.NewProject()
	p.GraphQL(`{ projects { nodes { labels { name activeCount } assignees { name activeCount } } } }`).At("data.projects.nodes").Is(`[{"labels":[],"assignees":[]},
		{"labels":[{"name":"b","activeCount":2},{"name":"Z","activeCount":1},{"name":"a","activeCount":1}],"assignees":[{"name":"agent-0","activeCount":2}]}]`)
}

func TestEachReaderHasAMarkThatOnlyMovesForward(t *testing.T) {
	p := start(t)
	c, other := p.Start(p.project, Vars{"contact": Vars{"externalId": "u-1"}}), p.Start(p.project, says("elsewhere"))
	one, two, visitor := p.agent("agent-1"), p.agent("agent-2"), p.Visitor(p.project, "u-1")
	ids := []string{p.Send(c, "USER", "Question"), two.Send(c, "SYSTEM", "Note"), one.Send(c, "AGENT", "Answer"), p.Send(c, "ASSISTANT", "More")}
	unread := func() (counts []string) {
		for _, reader := range []Client{one, two, visitor} {
			counts = append(counts, reader.InProject(p.project, `conversations { nodes { unreadCount } }`).At("conversations.nodes.#.unreadCount").Body)
		}
		return counts
	}
	mark := func(reader Client, id string) Answer {
		return reader.Mutate("markRead", c.Input(Vars{"messageId": id}), "conversation { unreadCount }")
	}
	cursor := p.InProject(p.project, "eventCursor").Body
	Equal(t, unread(), []string{"[1,3]", "[1,3]", "[2]"})
	mark(one, ids[3]).Is(`{"conversation":{"unreadCount":0}}`)
	mark(one, ids[0]).Is(`{"conversation":{"unreadCount":0}}`)
	mark(visitor, ids[2]).Is(`{"conversation":{"unreadCount":1}}`)
	mark(visitor, ids[1]).Is(invalid("messageId"))
	mark(two, p.Read(other, "lastMessage { id }").Text("lastMessage.id")).Is(invalid("messageId"))
	Equal(t, unread(), []string{"[1,0]", "[1,3]", "[1]"})
	p.InProject(p.project, "eventCursor").Is(cursor)
}

func TestAVisitorRatesEvenAfterTheClose(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"CONVERSATION_UPDATED"}})
	c, visitor := h.Start(h.project, Vars{"contact": Vars{"externalId": "u-1"}}), h.Visitor(h.project, "u-1")
	question, tool, answer := h.Send(c, "USER", "Question"), h.Send(c, "TOOL", "Hidden"), h.Send(c, "ASSISTANT", "Answer")
	h.Close(c)
	rate := func(id string, feedback any) Answer {
		return visitor.Mutate("rateMessage", c.Input(Vars{"messageId": id, "feedback": feedback}), "changedMessage { sequence feedback }")
	}
	for range 2 {
		rate(answer, "DISLIKE").Is(`{"changedMessage":{"sequence":2,"feedback":"DISLIKE"}}`)
		visitor.Mutate("rateConversation", c.Input(Vars{"score": 2, "comment": "Slow"}), "conversation { rating { score comment } }").At("conversation.rating").Is(`{"score":2,"comment":"Slow"}`)
	}
	Parsed(t, h.receiver.Next().Reply(200).Body).At("data.{message,changedMessage}").Is(`{"message":null,"changedMessage":{"id":%q,"feedback":"DISLIKE","redactedAt":null}}`, answer)
	rate(answer, nil).At("changedMessage.feedback").Is(`null`)
	rate(question, "LIKE").Is(invalid("messageId"))
	rate(tool, "LIKE").Is(invalid("messageId"))
	visitor.Mutate("rateConversation", c.Input(Vars{"score": 6}), "__typename").Is(invalid("score"))
	visitor.Mutate("rateConversation", c.Input(Vars{"score": 1, "comment": strings.Repeat("x", 2001)}), "__typename").Is(invalid("comment"))
	visitor.Read(c, "events { nodes { type changes message { id } changedMessage { id } } }").At(`events.nodes.#(type=="CONVERSATION_UPDATED")#.[changes,message,changedMessage]`).
		Is(`[[["feedback"],null,{"id":%q}],[["rating"],null,null],[["feedback"],null,{"id":%[1]q}]]`, answer)
}

func TestAnswersAreFormatted(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, says("**as\ntyped**"))
	p.Send(c, "AGENT", "# Try\n\n- **this**")
	p.Mutate("handOver", c.Input(Vars{"to": "ASSISTANT"}), "__typename")
	p.Send(c, "USER", "And then?")
	p.Reply(c, "*so f")
	p.Read(c, `messages(size: 2) { nodes { preview formatted } } reply { formatted }`).Is(`{"messages":{"nodes":[
		{"preview":"**as typed**","formatted":null},
		{"preview":"Try this","formatted":{"tag":"div","children":[{"tag":"h1","children":[{"text":"Try"}]},
			{"tag":"ul","children":[{"tag":"li","children":[{"tag":"p","children":[{"tag":"strong","children":[{"text":"this"}]}]}]}]}]}}]},
		"reply":{"formatted":{"tag":"div","children":[{"tag":"p","children":[{"text":"*so f"}]}]}}}`)
	long := p.Start(p.project, nil)
	p.Send(long, "AGENT", strings.Repeat("word ", 20_000))
	Equal(t, strings.Count(p.Read(long, `lastMessage { `+Repeat(100, "a#: formatted ")+` }`).Body, `"div"`), 20)
}
