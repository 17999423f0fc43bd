package model

// Author is whoever wrote a message.
type Author struct {
	Kind    ActorKind `json:"kind"`
	Subject *string   `json:"subject"`
	Name    *string   `json:"name"`
}

// Actor is the author as events show it.
func (a Author) Actor() Actor { return Actor{Kind: a.Kind, Subject: a.Subject} }

// AuthorIn is the caller as the author of a message in this conversation. A visitor has its contact's name.
func (c Caller) AuthorIn(conversation *Conversation) *Author {
	author := &Author{Kind: c.Kind, Subject: c.Actor().Subject}
	if c.IsVisitor() {
		author.Name = conversation.Contact.Name
	} else if c.Name != "" {
		author.Name = &c.Name
	}
	return author
}
