package suite

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func (p *parley) handOver(c Ref, to string) {
	p.Mutate("handOver", c.Input(Vars{"to": to}), "conversation { handler }").Is(`{"conversation":{"handler":%q}}`, to)
}

func (p *parley) retract(c Ref, from string) {
	p.Mutate("retractMessages", c.Input(Vars{"fromMessageId": from}), "conversation { id }").At("conversation")
}

// Each step of a script takes a minute, counted from 1. A role sends a message, and "-N" retracts from the message of minute N.
func TestWhoseTurnItIs(t *testing.T) {
	p := start(t, "--poll-interval=1h")
	for script, want := range map[string]string{ // the handler, and the minute since which the conversation waits
		"USER USER SYSTEM TOOL":                                "ASSISTANT 1",
		"USER ASSISTANT":                                       "ASSISTANT",
		"USER AGENT USER":                                      "TEAM 3",
		"USER start USER ASSISTANT finish":                     "ASSISTANT 3",
		"USER start ASSISTANT fail":                            "ASSISTANT 4",
		"greet USER finish":                                    "ASSISTANT 2",
		"greet fail":                                           "ASSISTANT",
		"USER team ASSISTANT":                                  "TEAM 1",
		"USER ASSISTANT team team":                             "TEAM 3",
		"USER team AGENT":                                      "TEAM",
		"USER AGENT team":                                      "TEAM 3",
		"USER team back back":                                  "ASSISTANT 3",
		"USER team AGENT back":                                 "ASSISTANT",
		"USER ASSISTANT team back":                             "ASSISTANT",
		"USER start stop":                                      "ASSISTANT",
		"USER start team back":                                 "ASSISTANT 4",
		"USER start USER finish team back":                     "ASSISTANT 6",
		"USER team close reopen":                               "ASSISTANT",
		"USER ASSISTANT -2":                                    "ASSISTANT 3",
		"USER ASSISTANT -1":                                    "ASSISTANT",
		"USER USER -2":                                         "ASSISTANT 1",
		"USER ASSISTANT USER ASSISTANT -2":                     "ASSISTANT 5",
		"USER ASSISTANT -2 ASSISTANT -2":                       "ASSISTANT",
		"USER start stop USER ASSISTANT -4":                    "ASSISTANT",
		"USER start USER stop -3":                              "ASSISTANT",
		"USER start USER -3 finish":                            "ASSISTANT",
		"USER start USER finish -4 -3":                         "ASSISTANT 5",
		"USER close reopen USER -4":                            "ASSISTANT",
		"USER ASSISTANT close reopen -2":                       "ASSISTANT 5",
		"USER team -1":                                         "TEAM 1",
		"USER start fail start fail ASSISTANT USER start fail": "ASSISTANT 9",
	} {
		p.at("2026-03-02T08:00:00Z")
		c, messages := p.Start(p.project, nil), map[string]string{}
		var r Reply
		for i, step := range strings.Fields(script) {
			p.at(fmt.Sprintf("2026-03-02T08:%02d:00Z", i+1))
			switch step {
			case "start", "greet":
				r = Reply{Project: p.project, ID: p.Mutate("startReply", c.Input(Vars{"leaseSeconds": 600, "unprompted": step == "greet"}), "reply { id }").Text("reply.id")}
			case "finish":
				p.Append(r, 0, "Answer")
				messages[fmt.Sprint(-i-1)] = p.Mutate("finishReply", r.Input(nil), "reply { message { id } }").Text("reply.message.id")
			case "fail":
				p.Mutate("failReply", r.Input(nil), "reply { id }").At("reply")
			case "stop":
				p.Mutate("stopReply", c.Input(nil), "reply { id }").At("reply")
			case "close", "reopen":
				p.Mutate(step+"Conversation", c.Input(nil), "conversation { id }").At("conversation")
			case "team", "back":
				p.handOver(c, map[string]string{"team": "TEAM", "back": "ASSISTANT"}[step])
			default:
				if step[0] == '-' {
					p.retract(c, messages[step])
				} else {
					messages[fmt.Sprint(-i-1)] = p.Send(c, step, "Text")
				}
			}
		}
		state := p.Read(c, "handler waitingSince")
		minute := strings.TrimSuffix(strings.TrimPrefix(state.Text("waitingSince"), "2026-03-02T08:0"), ":00Z")
		if got := strings.TrimSpace(state.Text("handler") + " " + minute); got != want {
			t.Errorf("%s: got %s, want %s", script, got, want)
		}
		if taken := p.claim(nil) == c.ID; taken != strings.HasPrefix(want, "ASSISTANT ") {
			t.Errorf("%s: taken by a worker: %t", script, taken)
		}
		p.Close(c)
	}
}

func TestRetractedMessagesStayAndAVisitorIsHeldToItsOwnSide(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:00:00Z")
	c, visitor := p.asked(), p.Visitor(p.project, "u-1")
	question, tool := p.Send(c, "USER", "Again"), p.Send(c, "TOOL", "Result")
	p.Send(c, "SYSTEM", "Note")
	p.Send(c, "ASSISTANT", "Answer")
	from := func(id string) Answer {
		return visitor.Mutate("retractMessages", c.Input(Vars{"fromMessageId": id}), "conversation { messageCount }")
	}
	for _, unseen := range []string{tool, p.Send(p.asked(), "USER", "Elsewhere"), "99"} {
		from(unseen).Is(invalid("fromMessageId"))
	}
	from(question).Is(`{"conversation":{"messageCount":3}}`)
	p.Read(c, `messages { nodes { retractedAt } }`).At("messages.nodes.#.retractedAt").Is(`[null,%[1]q,%[1]q,null,%[1]q]`, "2026-03-02T08:00:00Z")

	last := p.Send(c, "USER", "Edited")
	p.handOver(c, "TEAM")
	from(last).At("code").Is(`"FORBIDDEN"`)
	visitor.Mutate("handOver", c.Input(Vars{"to": "ASSISTANT"}), "__typename").At("code").Is(`"FORBIDDEN"`)
	p.Send(c, "AGENT", "Hello")
	p.handOver(c, "ASSISTANT")
	from(last).At("code").Is(`"FORBIDDEN"`)

	p.GraphQL("mutation {" + Repeat(98, `a#: sendMessage(input: {projectId: 1, conversationId: 1, message: {content: "x"}}) { __typename } `) + "}")
	p.Mutate("retractMessages", c.Input(Vars{"fromMessageId": "1"}), "__typename").Is(invalid("fromMessageId"))
	p.retract(c, last)
	p.Close(c)
	from("1").At("code").Is(`"CONFLICT_CONVERSATION"`)
}

func TestListsByHandlerAndWaiting(t *testing.T) {
	p := start(t)
	type row struct{ id, status, handler, waiting string }
	var rows []row // newest first
	for i := range 15 {
		c := p.Start(p.project, Vars{"contact": Vars{"externalId": "u-1"}, "bot": Vars{"externalId": "b-1"}})
		r := []row{{"", "CLOSED", "ASSISTANT", "false"}, {"", "ACTIVE", "ASSISTANT", "false"}, {"", "ACTIVE", "ASSISTANT", "true"}, {"", "ACTIVE", "TEAM", "false"}, {"", "ACTIVE", "TEAM", "true"}}[i%5]
		if r.id = c.ID; r.handler == "TEAM" {
			p.Send(c, "AGENT", "Hello")
		}
		if r.waiting == "true" {
			p.Send(c, "USER", "Question")
		} else if r.status == "CLOSED" {
			p.Close(c)
		}
		rows = slices.Insert(rows, 0, r)
	}
	p.NewProject()
	for i := range 3 * 3 * 3 * 4 {
		status, handler, waiting := []string{"null", "ACTIVE", "CLOSED"}[i%3], []string{"null", "ASSISTANT", "TEAM"}[i/3%3], []string{"null", "true", "false"}[i/9%3]
		more := []string{"}", "}, orderBy: RECENTLY_UPDATED", `botId: "b-1"}`, `contactId: "u-1"}`}[i/27]
		want := []string{}
		for _, r := range rows {
			if (status == "null" || status == r.status) && (handler == "null" || handler == r.handler) && (waiting == "null" || waiting == r.waiting) {
				want = append(want, r.id)
			}
		}
		list := fmt.Sprintf(`conversations(status: %s, filter: {handler: %s, waiting: %s %s, size: 2`, status, handler, waiting, more)
		first := p.InProject(p.project, list+`) { totalElements nodes { id } pageInfo { endCursor } }`).At("conversations")
		first.At("[totalElements,nodes.#.id]").Is("[%d,%s]", len(want), JSON(want[:min(2, len(want))]))
		second := JSON(want[min(2, len(want)):min(4, len(want))])
		p.GraphQL(`{ projects { nodes { a: `+list+`, page: 1) { nodes { id } } b: `+list+`, after: `+first.At("pageInfo.endCursor").Body+`) { nodes { id } } } } }`).
			At("data.projects.nodes.1.[a.nodes.#.id,b.nodes.#.id]").Is("[%[1]s,%[1]s]", second)
	}
}
