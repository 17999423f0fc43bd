package model

import (
	"crypto/sha256"
	"encoding/base64"
)

// EventType is the kind of change that an event records.
type EventType string

// The kinds of change.
const (
	ConversationStarted  EventType = "CONVERSATION_STARTED"
	MessageSent          EventType = "MESSAGE_SENT"
	ConversationClosed   EventType = "CONVERSATION_CLOSED"
	ConversationUpdated  EventType = "CONVERSATION_UPDATED"
	ConversationReopened EventType = "CONVERSATION_REOPENED"
	ConversationDeleted  EventType = "CONVERSATION_DELETED"
	ConversationImported EventType = "CONVERSATION_IMPORTED"
)

// eventTypes are those that webhooks can have.
var eventTypes = []EventType{ConversationStarted, MessageSent, ConversationClosed, ConversationUpdated, ConversationReopened, ConversationDeleted}

// Event is one entry in a project's log.
type Event struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	Sequence       int64 // the event's place in the project's commit order
	Type           EventType
	OccurredAt     Time
	Actor          Actor `bun:"embed:actor_"`
	ConversationID int64
	VisibleTo      *string // the VisitorTag of the contact who may see the event
	MessageID      *int64
	Reason         *string // of a close
	Metadata       JSON    // of a close
	Changes        string  // of an update: names, each after a space
	PublicChanges  string  // the same, as a visitor sees them
	Stamp          int64   // see Project.HasCursor

	// Set where the event is made or read together with them, and otherwise nil.
	Conversation *Conversation `bun:"-"`
	Message      *Message      `bun:"-"`
	// ClosingMessage is set only where the event of a close is made.
	ClosingMessage *string `bun:"-"`
}

// NewEvent records a change that has just been made to the conversation.
func NewEvent(kind EventType, c *Conversation, by Actor, at Time) *Event {
	e := &Event{ProjectID: c.ProjectID, Type: kind, OccurredAt: at, Actor: by, ConversationID: c.ID, Conversation: new(*c)}
	if c.Contact != nil {
		e.VisibleTo = new(VisitorTag(c.Contact.ExternalID))
	}
	switch kind {
	case ConversationClosed:
		e.Reason, e.Metadata = c.Closure.Reason, c.Closure.Metadata
	case ConversationDeleted:
		e.Conversation = nil
	}
	return e
}

// VisitorTag stands for a contact in the log, where the event of a deletion outlives the contact's id.
func VisitorTag(contactID string) string {
	sum := sha256.Sum256([]byte(contactID))
	return base64.RawURLEncoding.EncodeToString(sum[:18])
}

// NewMessageEvent records a message that has just been stored.
func NewMessageEvent(c *Conversation, m *Message, by Actor) *Event {
	e := NewEvent(MessageSent, c, by, m.CreatedAt)
	e.Message, e.MessageID = new(*m), new(m.ID)
	if !m.Role.Public() {
		e.VisibleTo = nil
	}
	return e
}

// Cursor is the event's place in its project's log.
func (e *Event) Cursor() string { return e.Place().String() }

// Place is Cursor before it is spelled.
func (e *Event) Place() Cursor {
	return Cursor{kind: eventCursor, Key: e.Sequence, ID: e.ProjectID, Stamp: e.Stamp}
}

// EventCursor is the place in the log at which the project was read.
func (p *Project) EventCursor() string { return p.LogEnd().String() }

// LogEnd is EventCursor before it is spelled.
func (p *Project) LogEnd() Cursor {
	return Cursor{kind: eventCursor, Key: p.EventSequence, ID: p.ID, Stamp: p.EventStamp}
}

// Closure is the close that the event records, whatever has happened since, or nil.
func (e *Event) Closure() *Closure {
	if e.Type != ConversationClosed {
		return nil
	}
	return &Closure{Reason: e.Reason, ClosedAt: e.OccurredAt, ClosedBy: e.Actor, Metadata: e.Metadata}
}

// NewEventPaging applies defaults to the arguments of a list of one project's events, and validates them.
func NewEventPaging(projectID int64, after *string, size *int) (Paging, error) {
	var p Problems
	paging := p.paging(PageArgs{After: after, Size: size}, 100, eventCursor)
	if paging.After.Given() && paging.After.ID != projectID {
		p.Add("after", "must be a cursor of this project")
	}
	return paging, p.Err()
}

// EventPage wraps up to Size+1 events.
func EventPage(paging Paging, events []*Event) *EventConnection {
	return newConnection(paging, events, (*Event).Place)
}
