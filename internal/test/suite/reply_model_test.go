package suite

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "parley/internal/test/harness"
)

// replyModel is what a simple model remembers of whose turn it is in a conversation.
type replyModel struct {
	said        []*said
	team, asked bool // the handler is the team, and a hand-over waits for an agent
	open        *openReply
	failures    int
}

type said struct {
	id, role, content string
	retracted         bool
	answers           int  // how many of the first messages it covers
	waits             bool // of a question
}

type openReply struct {
	Reply
	text            string
	chunks, answers int
}

func (m *replyModel) waiting() bool {
	return m.asked || slices.ContainsFunc(m.said, func(s *said) bool { return s.waits })
}

func (m *replyModel) settle(messages int) {
	for _, s := range m.said[:messages] {
		s.waits = false
	}
	m.failures = 0
}

// say stores a message that is sent whole.
func (m *replyModel) say(role, content string) {
	if role == "AGENT" {
		m.end(true)
		m.team, m.asked = true, false
	}
	s := &said{role: role, content: content, waits: role == "USER"}
	if m.said = append(m.said, s); role == "AGENT" || (role == "ASSISTANT" && m.open == nil) {
		s.answers = len(m.said)
		m.settle(s.answers)
	}
}

// end ends the open reply, if there is one.
func (m *replyModel) end(kept bool) {
	if m.open != nil && kept {
		if m.settle(m.open.answers); m.open.text != "" {
			m.said = append(m.said, &said{role: "ASSISTANT", content: m.open.text, answers: m.open.answers})
		}
	}
	m.open = nil
}

func (m *replyModel) close() {
	m.end(true)
	m.settle(len(m.said))
	m.team, m.asked = false, false
}

// unanswered makes the questions wait that no message answers.
func (m *replyModel) unanswered() {
	covered := 0
	for i, s := range slices.Backward(m.said) {
		if !s.retracted {
			covered = max(covered, s.answers)
		}
		s.waits = s.role == "USER" && !s.retracted && i >= covered
	}
}

// replyActions are the steps of a history that have to do with replies.
func replyActions(t *testing.T, p *parley, pick func(*rapid.T) *known) map[string]func(*rapid.T) {
	run := func(mutation string, input Vars, success string, want bool) (Answer, bool) {
		answer := p.Mutate(mutation, input, success)
		Equal(t, Vars{mutation: !answer.Has("code")}, Vars{mutation: want})
		return answer, want
	}
	writing := func(step func(*rapid.T, *known)) func(*rapid.T) {
		return func(r *rapid.T) {
			c := pick(r)
			if c.open == nil {
				r.Skip()
			}
			step(r, c)
		}
	}
	return map[string]func(*rapid.T){
		"start a reply": func(r *rapid.T) {
			c := pick(r)
			if started, ok := run("startReply", c.ref.Input(Vars{"leaseSeconds": 600}), "reply { id }", !c.team && c.open == nil && c.waiting()); ok {
				c.open = &openReply{Reply: Reply{Project: c.ref.Project, ID: started.Text("reply.id")}}
				for i, s := range c.said {
					if s.role == "USER" && !s.retracted {
						c.open.answers = i + 1
					}
				}
			}
		},
		"append": writing(func(r *rapid.T, c *known) {
			text := rapid.SampledFrom([]string{"", "a", "é😀"}).Draw(r, "text")
			p.Append(c.open.Reply, c.open.chunks, text)
			c.open.text, c.open.chunks = c.open.text+text, c.open.chunks+1
		}),
		"finish": writing(func(_ *rapid.T, c *known) {
			p.Finish(c.open.Reply)
			c.end(true)
		}),
		"fail": writing(func(_ *rapid.T, c *known) {
			run("failReply", c.open.Input(nil), "__typename", true)
			if c.open, c.failures = nil, c.failures+1; c.failures == 3 {
				c.team, c.asked = true, true
			}
		}),
		"stop": func(r *rapid.T) {
			c := pick(r)
			run("stopReply", c.ref.Input(nil), "__typename", c.open != nil)
			c.end(true)
		},
		"hand over": func(r *rapid.T) {
			c, to := pick(r), rapid.SampledFrom([]string{"TEAM", "ASSISTANT", "ASSISTANT"}).Draw(r, "to")
			if _, ok := run("handOver", c.ref.Input(Vars{"to": to}), "__typename", c.Status == "ACTIVE"); ok && to == "TEAM" {
				c.end(true)
				c.team, c.asked = true, true
			} else if ok && c.team {
				c.team, c.asked, c.failures = false, false, 0
				c.unanswered()
			}
		},
		"retract the last question": func(r *rapid.T) {
			c := pick(r)
			last := len(c.said) - 1
			if last < 0 || !c.said[last].waits {
				r.Skip()
			}
			p.retract(c.ref, c.said[last].id)
			if c.said[last].retracted, c.said[last].waits = true, false; c.open != nil && c.open.answers > last {
				c.end(false)
			}
			if !slices.ContainsFunc(c.said, func(s *said) bool { return s.waits }) {
				c.failures = 0
			}
		},
	}
}

// agrees compares a conversation with its model.
func (p *parley) agrees(c *known) {
	stored := p.Read(c.ref, `handler waitingSince reply { text } messages(size: 1000) { nodes { id role content retractedAt } }`)
	got := Vars{"team": stored.Text("handler") == "TEAM", "waiting": stored.Text("waitingSince") != "", "reply": stored.At("reply").Body}
	want := Vars{"team": c.team, "waiting": c.waiting(), "reply": "null"}
	if c.open != nil {
		want["reply"] = JSON(Vars{"text": c.open.text})
	}
	Equal(p.T, got, want)
	Equal(p.T, len(stored.Texts("messages.nodes")), len(c.said))
	for i, text := range stored.Texts("messages.nodes") {
		message, s := Parsed(p.T, text), c.said[i]
		s.id = message.Text("id")
		Equal(p.T, []any{message.Text("role"), message.Text("content"), message.Text("retractedAt") != ""}, []any{s.role, s.content, s.retracted})
	}
}
