package model

import "cmp"

// ActorKind is the kind of credential behind a call.
type ActorKind string

// The kinds of caller.
const (
	ActorOwner   ActorKind = "OWNER"
	ActorAPIKey  ActorKind = "API_KEY"
	ActorVisitor ActorKind = "VISITOR"
	ActorSystem  ActorKind = "SYSTEM"
)

// Actor is whoever made a change.
type Actor struct {
	Kind    ActorKind `json:"kind"`
	Subject *string   `json:"subject"`
}

// Caller is the holder of a verified credential. Its methods are the only place where access is
// decided. The zero Caller has no credential and may do nothing.
type Caller struct {
	Kind      ActorKind
	Subject   string // a token's sub, which for a visitor is the contact's id, or a key's id
	TenantID  string // of an owner, or of a visitor whose provider names one
	ProjectID int64  // of a key or a visitor
	Expires   Time   // of a token
	Issued    Time   // of a token, or 0 if it does not say
	Name      string // by which visitors know a member of the team, or the name that a visitor's token fixes, or ""
	Agent     bool   // an owner's kind of token that is held to working on conversations
	Guest     bool   // a visitor whose token came from createGuestToken
}

// System is Parley itself, and whoever runs its commands on the database.
var System = Caller{Kind: ActorSystem}

// Permission is a level of access to a project. Each includes the ones before it.
type Permission int

// The levels of access.
const (
	Converse Permission = iota // start, read, write to and close conversations; a visitor only its own
	Operate                    // act for the team on every conversation
	Manage                     // keys, webhooks and settings
)

// Entrust is the level between Operate and Manage: to make visitor tokens, merge and delete. Keys have it, and agents do not.
const Entrust Permission = 3

// Validate checks the parts of a credential that Parley stores.
func (c Caller) Validate() error {
	var p Problems
	p.identifier("subject", &c.Subject)
	p.label("name", &c.Name)
	if c.Kind == ActorOwner {
		p.identifier("tenant", &c.TenantID)
	} else {
		p.ID("project", c.ProjectID)
	}
	return p.Err()
}

// Actor is how the caller appears in closures and events.
func (c Caller) Actor() Actor {
	if c.Kind == ActorSystem {
		return Actor{Kind: ActorSystem}
	}
	return Actor{Kind: c.Kind, Subject: &c.Subject}
}

// IsVisitor reports whether the caller is held to one contact's conversations and their public messages.
func (c Caller) IsVisitor() bool { return c.Kind == ActorVisitor }

// May returns a ForbiddenError unless the caller has the permission in the project.
func (c Caller) May(need Permission, project *Project) error {
	var member bool
	var has Permission
	switch c.Kind {
	case ActorSystem:
		member, has = true, Manage
	case ActorOwner:
		if member, has = c.TenantID == project.TenantID, Manage; c.Agent {
			has = Operate
		}
	case ActorAPIKey:
		member, has = c.ProjectID == project.ID, Operate
	case ActorVisitor:
		member, has = c.ProjectID == project.ID && (c.TenantID == "" || c.TenantID == project.TenantID), Converse
	default:
		return ErrUnauthenticated
	}
	switch {
	case !member:
		return forbidden("You do not have access to this project")
	case has >= need, need == Entrust && has >= Operate && !c.Agent:
		return nil
	case need == Manage:
		return forbidden("This needs an owner's token")
	default:
		return forbidden("This needs an owner's token or an API key")
	}
}

// MayCreateProject returns a ForbiddenError unless the caller is an owner.
func (c Caller) MayCreateProject() error {
	return c.May(Manage, &Project{ID: c.ProjectID, TenantID: c.TenantID})
}

// MaySee returns a ForbiddenError if a conversation in the caller's project is another visitor's.
func (c Caller) MaySee(conversation *Conversation) error {
	if c.IsVisitor() && (conversation.Contact == nil || conversation.Contact.ExternalID != c.Subject) {
		return forbidden("You do not have access to this conversation")
	}
	return nil
}

// sees reports whether the caller may know of an event in its project.
func (c Caller) sees(e *Event) bool {
	return !c.IsVisitor() || valueOr(e.VisibleTo, "") == VisitorTag(c.Subject)
}

// Identity is the caller, whichever of its tokens it holds.
func (c Caller) Identity() Caller {
	c.Expires, c.Issued, c.Name, c.Agent, c.Guest = 0, 0, "", false, false
	return c
}

// MaySpeakAs returns a ForbiddenError if the caller may not store a message with this role.
func (c Caller) MaySpeakAs(role Role) error {
	if c.IsVisitor() && role != RoleUser {
		return forbidden("A visitor may write only as USER, and so cannot give a closing message")
	}
	return nil
}

// MaySend returns a ForbiddenError if the caller may not store this message.
func (c Caller) MaySend(in MessageInput) error {
	return cmp.Or(c.MaySpeakAs(in.Role), c.MayHide(in.PrivateKeys))
}

// View returns a message as the caller sees it. A visitor's messages are numbered without the
// hidden ones, so that no gap gives those away.
func (c Caller) View(m *Message) *Message {
	if !c.IsVisitor() || m == nil {
		return m
	}
	view := *m
	view.Sequence, view.Metadata, view.PrivateKeys = m.PublicSequence, m.Metadata.without(m.PrivateKeys), ""
	if view.Content == "" && view.Metadata == "" {
		view.Metadata = "{}"
	}
	if m.Author != nil {
		view.Author = &Author{Kind: m.Author.Kind, Subject: c.SubjectOf(new(m.Author.Actor())), Name: m.Author.Name}
	}
	return &view
}

// ContactFor returns the contact of a conversation that the caller starts: for a visitor, itself, by the name that its
// token fixes if it has one.
func (c Caller) ContactFor(given *Participant) (*Participant, error) {
	switch {
	case !c.IsVisitor():
		return given, nil
	case given != nil && given.ExternalID != c.Subject:
		return nil, forbidden("A visitor may start only its own conversations")
	case c.Name != "":
		return &Participant{c.Subject, &c.Name}, nil
	default:
		return cmp.Or(given, &Participant{ExternalID: c.Subject}), nil
	}
}

// SubjectOf returns as much of an actor's identity as the caller may know. A visitor is not told
// which member of the team, or which key, acted.
func (c Caller) SubjectOf(actor *Actor) *string {
	if c.IsVisitor() && actor.Kind != ActorVisitor {
		return nil
	}
	return actor.Subject
}
