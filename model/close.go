package model

// Closure is the record of a close.
type Closure struct {
	Reason   *string `json:"reason"`
	ClosedAt Time    `json:"closedAt" bun:"at"`
	ClosedBy Actor   `json:"closedBy" bun:"embed:by_"`
	Metadata JSON    `json:"metadata"`
}

// CloseConversationInput is the input of closeConversation.
type CloseConversationInput struct {
	ProjectID      int64
	ConversationID int64
	Reason         *string
	ClosingMessage *string
	Metadata       JSON
}

// Validate returns a ValidationError that names every bad field.
func (in CloseConversationInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("conversationId", in.ConversationID)
	p = append(p, in.Problems()...)
	return p.Err()
}

// Problems checks all but the ids, for a caller that has yet to look those up.
func (in CloseConversationInput) Problems() Problems {
	var p Problems
	p.label("reason", in.Reason)
	p.closingMessage("closingMessage", in.ClosingMessage)
	p.metadata("metadata", in.Metadata)
	return p
}

func (p *Problems) closingMessage(field string, content *string) {
	if content == nil {
		return
	}
	if *content == "" {
		p.Add(field, "must not be empty")
	}
	p.text(field, *content, maxContentChars)
}

// RequireActive returns a ConversationClosedError if the conversation is closed.
func (c *Conversation) RequireActive() error {
	if c.Status == StatusClosed {
		return &ConversationClosedError{expected(CodeConversationClosed, "Conversation is already CLOSED"), c}
	}
	return nil
}

// Close records the closure, which is never earlier than the last message.
func (c *Conversation) Close(in CloseConversationInput, by Actor, now Time) {
	c.Status, c.Turn = StatusClosed, Turn{Handler: HandlerAssistant, WaitingFrom: c.WaitingFrom}
	c.Closure = &Closure{Reason: in.Reason, ClosedAt: max(now, c.UpdatedAt), ClosedBy: by, Metadata: in.Metadata}
}
