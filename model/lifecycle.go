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
	Sorting
}

// Validate returns a ValidationError that names every bad field.
func (in UpdateConversationInput) Validate() error {
	p := in.problems()
	if in.Title != nil {
		p.name("title", *in.Title)
	}
	p.metadata("metadata", in.Metadata)
	p.privateKeys("privateKeys", in.PrivateKeys)
	p.sorting(in.Sorting)
	return p.Err()
}

// NeedToEdit returns the permission with which the caller may rename or delete a conversation: less than the usual one
// for a visitor, if the project allows that.
func (c Caller) NeedToEdit(project *Project, usual Permission) Permission {
	if c.IsVisitor() && valueOr(project.VisitorsMayEdit, false) {
		return Converse
	}
	return usual
}

// MayUpdate returns a ForbiddenError if a visitor changes more than a title.
func (c Caller) MayUpdate(in UpdateConversationInput) error {
	if c.IsVisitor() && in != (UpdateConversationInput{ConversationRef: in.ConversationRef, Title: in.Title}) {
		return forbidden("A visitor may change only the title")
	}
	return nil
}

// Update applies all of the input but its Sorting, and reports whether that changed anything.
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
