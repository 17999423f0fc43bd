package suite

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "parley/internal/test/harness"
)

func init() {
	Check(flag.Set("rapid.seed", "20260302"))
	Check(flag.Set("rapid.checks", "12"))
	Check(flag.Set("rapid.nofailfile", "true"))
}

// known is what a simple model remembers of a conversation.
type known struct {
	ref      Ref
	Status   string `json:"status"`
	Messages int    `json:"messageCount"`
}

func TestTotalsEqualARecountAfterAnyHistory(t *testing.T) {
	p := start(t)
	db := p.sql()
	rapid.Check(t, func(r *rapid.T) {
		project := p.NewProject()
		var all []*known // newest first
		pick := func(r *rapid.T) *known {
			if len(all) == 0 {
				r.Skip()
			}
			return all[rapid.IntRange(0, len(all)-1).Draw(r, "conversation")]
		}
		// attempt runs a mutation that must succeed exactly if the conversation has this status.
		attempt := func(c *known, status, mutation string, fields Vars) bool {
			succeeded := !p.Mutate(mutation, c.ref.Input(fields), "__typename").Has("code")
			Equal(t, succeeded, c.Status == status)
			return succeeded
		}
		r.Repeat(map[string]func(*rapid.T){
			"start": func(*rapid.T) { all = slices.Insert(all, 0, &known{p.Start(project, says("Hello")), "ACTIVE", 1}) },
			"send": func(r *rapid.T) {
				if c := pick(r); attempt(c, "ACTIVE", "sendMessage", says("More")) {
					c.Messages++
				}
			},
			"reopen": func(r *rapid.T) {
				if c := pick(r); attempt(c, "CLOSED", "reopenConversation", nil) {
					c.Status = "ACTIVE"
				}
			},
			"delete": func(r *rapid.T) {
				c := pick(r)
				attempt(c, c.Status, "deleteConversation", nil)
				all = slices.DeleteFunc(all, func(other *known) bool { return other == c })
			},
			"start empty": func(*rapid.T) { all = slices.Insert(all, 0, &known{p.Start(project, nil), "ACTIVE", 0}) },
			"close": func(r *rapid.T) {
				if c := pick(r); attempt(c, "ACTIVE", "closeConversation", Vars{"closingMessage": "Bye"}) {
					c.Status, c.Messages = "CLOSED", c.Messages+1
				}
			},
		})
		for _, status := range []string{"ACTIVE", "CLOSED"} {
			want := slices.DeleteFunc(append([]*known{}, all...), func(c *known) bool { return c.Status != status })
			p.InProject(project, `all: conversations(size: 1000, status: `+status+`) { nodes { status messageCount } }
				beyond: conversations(size: 1000, page: 1, status: `+status+`) { totalElements }`).
				Is(`{"all":{"nodes":%s},"beyond":{"totalElements":%d}}`, JSON(want), len(want))
			Equal(t, Count(t, db, `SELECT count(*) FROM conversations WHERE project_id = `+project+` AND status = $1`, status), len(want))
		}
	})
}
