package model

import (
	"fmt"
	"slices"
)

// MaxRetracted is the most messages that one call retracts.
const MaxRetracted = 100

// ErrNoSuchMessage refuses a retraction from a message that the caller cannot see in the conversation.
var ErrNoSuchMessage = Invalid("fromMessageId", "must be the id of a message in this conversation")

// RetractMessagesInput is the input of retractMessages.
type RetractMessagesInput struct {
	ConversationRef
	FromMessageID int64
}

// Validate returns a ValidationError that names every bad field.
func (in RetractMessagesInput) Validate() error {
	p := in.problems()
	p.ID("fromMessageId", in.FromMessageID)
	return p.Err()
}

// MayRetract returns an error unless the caller may retract these messages of the conversation.
func (c Caller) MayRetract(conversation *Conversation, messages []*Message) error {
	switch {
	case c.IsVisitor() && (conversation.Handler == HandlerTeam || slices.ContainsFunc(messages, func(m *Message) bool { return m.Role == RoleAgent })):
		return forbidden("A visitor may not retract a person's message, or anything while the team handles the conversation")
	case len(messages) > MaxRetracted:
		return Invalid("fromMessageId", fmt.Sprintf("must leave at most %d messages to retract; begin with a later one", MaxRetracted))
	default:
		return nil
	}
}

// IsAnswer reports whether the message answers the questions before it, or some of them.
func (m *Message) IsAnswer() bool {
	return (m.Role == RoleAssistant || m.Role == RoleAgent) && valueOr(m.Answers, m.Sequence) > 0
}
