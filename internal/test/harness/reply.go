package harness

import (
	"maps"
	"strings"
)

// Reply names a reply.
type Reply struct{ Project, ID string }

// Input adds the reply's ids to a mutation's other fields.
func (r Reply) Input(fields Vars) Vars {
	input := Vars{"projectId": r.Project, "replyId": r.ID}
	maps.Copy(input, fields)
	return input
}

// Chunk is the input of an append.
func (r Reply) Chunk(index int, text string) Vars { return r.Input(Vars{"index": index, "text": text}) }

// Reply starts a reply in a conversation, and appends these chunks.
func (c Client) Reply(to Ref, chunks ...string) Reply {
	c.T.Helper()
	r := Reply{to.Project, c.Mutate("startReply", to.Input(nil), "reply { id }").Text("reply.id")}
	for i, chunk := range chunks {
		c.Append(r, i, chunk)
	}
	return r
}

// Append adds a chunk to an open reply.
func (c Client) Append(r Reply, index int, text string) {
	c.T.Helper()
	c.Mutate("appendReply", r.Chunk(index, text), "reply { status }").Is(`{"reply":{"status":"STREAMING"}}`)
}

// Finish finishes a reply.
func (c Client) Finish(r Reply) {
	c.T.Helper()
	c.Mutate("finishReply", r.Input(nil), "reply { status }").Is(`{"reply":{"status":"FINISHED"}}`)
}

// Follow subscribes to a conversation's replies, by Server-Sent Events or by a WebSocket.
func (c Client) Follow(r Ref, socket bool) Stream {
	operation := Operation(`subscription { replies(projectId: ` + r.Project + `, conversationId: ` + r.ID + `) { replyId status fromStart text data messageId } }`)
	if socket {
		return c.overWebSocket(operation)
	}
	return c.overSSE(operation)
}

// Update returns the next update of a reply, which must come.
func (s Stream) Update() Answer { return Must(s.Read()).At("data.replies") }

// Whole reads a reply from its first update to its last. It returns the text, and the last update.
func (s Stream) Whole() (_ string, last Answer) {
	var text strings.Builder
	for first := true; first || last.Text("status") == "STREAMING"; first = false {
		last = s.Update()
		Equal(last.t, last.Text("fromStart") == "true", first)
		text.WriteString(last.Text("text"))
	}
	return text.String(), last
}
