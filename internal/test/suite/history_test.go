package suite

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "parley/internal/test/harness"
)

func init() {
	Check(flag.Set("rapid.seed", "20260302"))
	Check(flag.Set("rapid.checks", "12"))
	Check(flag.Set("rapid.steps", "80"))
	Check(flag.Set("rapid.nofailfile", "true"))
}

// known is what a simple model remembers of a conversation.
type known struct {
	replyModel
	ref      Ref
	Status   string `json:"status"`
	Messages int    `json:"messageCount"`
}

func TestTotalsAndTurnsFollowAModelThroughAnyHistory(t *testing.T) {
	p := start(t)
	db := p.sql()
	rapid.Check(t, func(r *rapid.T) {
		project := p.NewProject()
		var all []*known // oldest first
		var touched *known
		pick := func(r *rapid.T) *known {
			if len(all) == 0 {
				r.Skip()
			}
			touched = all[rapid.IntRange(0, min(len(all)-1, 2)).Draw(r, "conversation")]
			return touched
		}
		// attempt runs a mutation that must succeed exactly if the conversation has this status.
		attempt := func(c *known, status, mutation string, fields Vars) bool {
			succeeded := !p.Mutate(mutation, c.ref.Input(fields), "__typename").Has("code")
			Equal(t, succeeded, c.Status == status)
			return succeeded
		}
		send := func(roles ...string) func(*rapid.T) {
			return func(r *rapid.T) {
				role := rapid.SampledFrom(roles).Draw(r, "role")
				if c := pick(r); attempt(c, "ACTIVE", "sendMessage", Vars{"message": Vars{"role": role, "content": "More"}}) {
					c.say(role, "More")
				}
			}
		}
		actions := replyActions(t, p, pick)
		maps.Copy(actions, map[string]func(*rapid.T){
			"start": func(r *rapid.T) {
				if touched = (&known{Status: "ACTIVE"}); rapid.Bool().Draw(r, "empty") {
					touched.ref = p.Start(project, nil)
				} else {
					touched.ref = p.Start(project, says("Hello"))
					touched.say("USER", "Hello")
				}
				all = append(all, touched)
			},
			"ask":  send("USER"),
			"send": send("USER", "ASSISTANT", "TOOL", "AGENT"),
			"reopen": func(r *rapid.T) {
				if c := pick(r); attempt(c, "CLOSED", "reopenConversation", nil) {
					c.Status = "ACTIVE"
				}
			},
			"close or delete": func(r *rapid.T) {
				if c := pick(r); rapid.Bool().Draw(r, "delete") {
					attempt(c, c.Status, "deleteConversation", nil)
					all, touched = slices.DeleteFunc(all, func(other *known) bool { return other == c }), nil
				} else if attempt(c, "ACTIVE", "closeConversation", Vars{"closingMessage": "Bye"}) {
					c.Status = "CLOSED"
					c.say("AGENT", "Bye")
					c.close()
				}
			},
			"": func(*rapid.T) {
				if touched != nil {
					p.agrees(touched)
					touched.Messages = len(touched.said)
				}
			},
		})
		r.Repeat(actions)
		slices.Reverse(all)
		for _, status := range []string{"ACTIVE", "CLOSED"} {
			want := slices.DeleteFunc(append([]*known{}, all...), func(c *known) bool { return c.Status != status })
			p.InProject(project, `all: conversations(size: 1000, status: `+status+`) { nodes { status messageCount } }
				beyond: conversations(size: 1000, page: 1, status: `+status+`) { totalElements }`).
				Is(`{"all":{"nodes":%s},"beyond":{"totalElements":%d}}`, JSON(want), len(want))
			Equal(t, Count(t, db, `SELECT count(*) FROM conversations WHERE project_id = `+project+` AND status = $1`, status), len(want))
		}
	})
}
