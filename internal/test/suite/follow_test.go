package suite

import (
	"fmt"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestFollowerGetsEverythingOnceAndResumesFromTheStart(t *testing.T) {
	p := start(t, "--poll-interval=20ms")
	p.at("2026-03-02T08:00:00Z")
	c, visitor := p.asked(), p.Visitor(p.project, "u-1")
	early := visitor.Follow(c, true)
	update := func(status string, fromStart bool, text, data, message string) string {
		return fmt.Sprintf(`{"replyId":"1","status":%q,"fromStart":%t,"text":%q,"data":[%s],"messageId":%s}`, status, fromStart, text, data, message)
	}
	r := p.Reply(c)
	early.Update().Is(update("STREAMING", true, "", "", "null"))
	p.Append(r, 0, "é😀")
	early.Update().Is(update("STREAMING", false, "é😀", "", "null"))
	p.Append(r, 1, "")
	p.Mutate("appendReply", r.Input(Vars{"index": 2, "text": "b", "data": Vars{"step": 1}}), "__typename")
	early.Update().Is(update("STREAMING", false, "b", `{"step":1}`, "null"))
	late := visitor.Follow(c, false)
	late.Update().Is(update("STREAMING", true, "é😀b", `{"step":1}`, "null"))
	p.Finish(r)
	for _, follower := range []Stream{early, late} {
		follower.Update().Is(update("FINISHED", false, "", "", `"2"`))
	}
	away := visitor.Follow(c, false)
	away.Update().Is(update("FINISHED", true, "é😀b", "", `"2"`))

	// However quick a reply is, a follower misses neither the reply nor its last data.
	for i := range 20 {
		p.Send(c, "USER", "More")
		p.GraphQL(fmt.Sprintf(`mutation { startReply(input: {projectId: 1}) { __typename }
			appendReply(input: {projectId: 1, replyId: %[1]d, index: 0, text: "x", data: {n: %[1]d}}) { __typename }
			finishReply(input: {projectId: 1, replyId: %[1]d}) { __typename } }`, i+2))
	}
	for i := range 20 {
		var text, data string
		for status := "STREAMING"; status == "STREAMING"; {
			next := away.Update()
			status, text, data = next.Text("status"), text+next.Text("text"), data+strings.Join(next.Texts("data.#.n"), "")
		}
		Equal(t, []string{text, data}, []string{"x", fmt.Sprint(i + 2)})
	}
	p.at("2026-03-02T08:00:10Z")
	db := p.sql()
	Eventually(t, "the data is gone", func() bool { return Count(t, db, `SELECT count(*) FROM reply_chunks`) == 0 })
}

func TestFollowerEndsWithItsConversationProjectOrKey(t *testing.T) {
	p := start(t)
	keyID, key := p.NewKey(p.project)
	c, kept, elsewhere := p.asked(), p.asked(), p.Start(p.NewProject(), says("Question"))
	r, other := p.Reply(c, "Half"), p.Reply(elsewhere, "Half")
	followers := []Stream{p.Follow(c, false), p.Follow(elsewhere, true), key.Follow(kept, false)}
	followers[0].Update()
	followers[1].Update()
	p.Mutate("deleteConversation", c.Input(nil), "__typename")
	p.Mutate("deleteProject", Vars{"projectId": elsewhere.Project}, "__typename")
	p.Mutate("revokeApiKey", Vars{"projectId": p.project, "apiKeyId": keyID}, "__typename")
	Equal(t, []string{
		followers[0].Ending(), followers[1].Ending(), followers[2].Ending(),
		p.Mutate("appendReply", r.Chunk(1, "x"), "__typename").Text("code"), p.Mutate("appendReply", other.Chunk(1, "x"), "__typename").Text("code"),
	}, []string{"NOT_FOUND_CONVERSATION", "NOT_FOUND_CONVERSATION", "AUTHENTICATION_FAILED", "NOT_FOUND_REPLY", "NOT_FOUND_PROJECT"})
	Equal(t, Count(t, p.sql(), `SELECT (SELECT count(*) FROM replies) + (SELECT count(*) FROM reply_chunks)`), 0)
}
