package model

// ConversationRef names a conversation. It is the input of reopenConversation and deleteConversation.
type ConversationRef struct {
	ProjectID      int64
	ConversationID int64
}

// Validate returns a ValidationError that names every bad field.
func (in ConversationRef) Validate() error { return in.problems().Err() }

func (in ConversationRef) problems() *Problems {
	p := new(Problems)
	p.ID("projectId", in.ProjectID)
	p.ID("conversationId", in.ConversationID)
	return p
}

// UpdateConversationInput is the input of updateConversation. What is absent stays as it is.
type UpdateConversationInput struct {
	ConversationRef
	Title       *string
	Metadata    JSON
	PrivateKeys *PrivateKeys
}

// Validate returns a ValidationError that names every bad field.
func (in UpdateConversationInput) Validate() error {
	p := in.problems()
	if in.Title != nil {
		p.name("title", *in.Title)
	}
	p.metadata("metadata", in.Metadata)
	p.privateKeys("privateKeys", in.PrivateKeys)
	return p.Err()
}

// Update applies the input, and reports whether that changed anything.
func (c *Conversation) Update(in UpdateConversationInput) bool {
	before := *c
	if in.Title != nil {
		c.Title, c.Untitled = *in.Title, false
	}
	if in.Metadata != "" {
		c.Metadata = in.Metadata
	}
	if in.PrivateKeys != nil {
		c.PrivateKeys = storedKeys(in.PrivateKeys)
	}
	return *c != before
}

// Reopen makes a closed conversation active, or returns a ConversationActiveError.
func (c *Conversation) Reopen(now Time) error {
	if c.Status == StatusActive {
		return &ConversationActiveError{expected(CodeConversationActive, "Conversation is already ACTIVE"), c}
	}
	c.Status, c.Closure, c.ReopenedAt = StatusActive, nil, &now
	return nil
}

// DeleteConversationSuccess is the success of deleteConversation.
type DeleteConversationSuccess struct {
	result
	ConversationID int64
}
