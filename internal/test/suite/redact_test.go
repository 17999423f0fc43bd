package suite

import (
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func redact(c Client, r Ref, id string) Answer {
	return c.Mutate("redactMessage", r.Input(Vars{"messageId": id}), "changedMessage { sequence content metadata privateKeys redactedAt } conversation { title messageCount }")
}

func TestRedactionLeavesNoText(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		title, renamed, want string
		deliveries           int // that are left of the first three, with the redaction's own
	}{
		"that gave the title":        {"", "", "New conversation", 1},
		"whose title was replaced":   {"", "Card", "Card", 2},
		"that begins like the title": {"My card", "", "My card", 3},
	} {
		t.Run(name, func(t *testing.T) {
			h := startHooked(t, nil)
			h.at("2030-01-01T00:00:00Z")
			r := h.Start(h.project, Vars{"title": c.title, "contact": Vars{"externalId": "u-1"}, "message": Vars{
				"content": `My card is "` + marker + `" <ok>` + strings.Repeat(" filler", 3000), "metadata": Vars{"a": marker}, "privateKeys": []string{marker},
			}})
			h.Send(r, "ASSISTANT", "Please do not send that")
			if c.renamed != "" {
				sort(h.Client, r, Vars{"title": c.renamed})
			}
			unanswered := h.receiver.Next()
			for range 2 {
				redact(h.agent("agent-1"), r, "1").Is(`{"conversation":{"title":%q,"messageCount":2},
					"changedMessage":{"sequence":1,"content":"","metadata":{},"privateKeys":[],"redactedAt":"2030-01-01T00:00:00Z"}}`, c.want)
			}
			Check(h.store.Scrub(t.Context()))
			Equal(t, tablesWithMarker(t, h.sql()), nil)
			Equal(t, Count(t, h.sql(), `SELECT count(*) FROM deliveries`), c.deliveries)
			for post := unanswered.Reply(200); !strings.Contains(post.Body, `"changedMessage":{"id":"1"`); { // the line goes on
				post = h.receiver.Next().Reply(200)
			}
			Equal(t, []string{search(h.Client, h.project, "filler"), search(h.Client, h.project, "please")}, []string{"", "api"})
			changes(h.Visitor(h.project, "u-1"), r).At("@reverse.0.@reverse.0").Is(`"messages"`)
		})
	}
}

func TestRedactionReachesJelousClosingMessage(t *testing.T) {
	h := startHooked(t, Vars{"format": "JELOU"})
	c := h.Start(h.project, nil)
	h.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Your code is " + marker}), "__typename")
	redact(h.Client, c, "1").At("changedMessage.content").Is(`""`)
	redact(h.Client, h.Start(h.project, nil), "1").Is(invalid("messageId"))
	Check(h.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, h.sql()), nil)
}

func TestRedactionRacingTheBacklogLeavesNoWords(t *testing.T) {
	p := startAtRest(t)
	db := p.sql()
	Fill(t, db, p.project, 20)
	Exec(t, db, `UPDATE messages SET content = '`+marker+`' WHERE sequence = 5`)
	Unindexed(t, db)
	race(21, func(i int) Answer {
		if i == 0 {
			Check(p.store.IndexBacklog(t.Context()))
			return Answer{}
		}
		return redact(p.Client, Ref{Project: p.project, ID: JSON(i)}, JSON(10*i-5)).At("changedMessage")
	})
	Check(p.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, db), nil)
}

func TestRedactionTakesTheChunksOfAReplyThatHasJustEnded(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, says("Question"))
	reply := p.Reply(c)
	p.Mutate("appendReply", reply.Input(Vars{"index": 0, "text": marker, "data": Vars{"a": marker}}), "reply { id }").At("reply")
	p.Finish(reply)
	redact(p.Client, c, "2").At("changedMessage.content").Is(`""`)
	Check(p.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, p.sql()), nil)
}
