package model

import "fmt"

// UnreadWindow is how many of a conversation's newest messages can count as unread.
const UnreadWindow = 1000

// MessageRef names a message. It is the input of markRead and redactMessage.
type MessageRef struct {
	ConversationRef
	MessageID int64
}

// Validate returns a ValidationError that names every bad field.
func (in MessageRef) Validate() error { return in.problems().Err() }

func (in MessageRef) problems() *Problems {
	p := in.ConversationRef.problems()
	p.ID("messageId", in.MessageID)
	return p
}

// ErrUnknownMessage refuses a MessageRef whose message the caller cannot see in the conversation.
var ErrUnknownMessage = Invalid("messageId", "must be the id of a message in this conversation")

// ReadMarks has, for each Reader of a conversation, the sequence up to which they have read it.
type ReadMarks = map[string]int

// Reader is whose read mark the caller has. A conversation has only one visitor, whose mark outlasts a merge.
func (c Caller) Reader() string {
	if c.IsVisitor() {
		return string(c.Kind)
	}
	return string(c.Kind) + " " + c.Subject
}

func (p *Problems) readMarks(marks *ReadMarks, messages int) {
	for reader, sequence := range valueOr(marks, nil) {
		field := fmt.Sprintf("readMarks[%.40q]", reader)
		p.text(field, reader, 2*maxLabelChars)
		p.between(field, sequence, 0, messages)
	}
}
