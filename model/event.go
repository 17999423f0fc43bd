package model

// EventType is the kind of change that an event records.
type EventType string

// The kinds of change.
const (
	ConversationStarted EventType = "CONVERSATION_STARTED"
	MessageSent         EventType = "MESSAGE_SENT"
	ConversationClosed  EventType = "CONVERSATION_CLOSED"
)

// Event is one entry in a project's log.
type Event struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	Sequence       int64 // the event's place in the project's commit order
	Type           EventType
	OccurredAt     Time
	Actor          Actor `bun:"embed:actor_"`
	ConversationID int64
	VisibleTo      *string // the contact who may see the event as a visitor
	MessageID      *int64
	Reason         *string // of a close
	Metadata       JSON    // of a close

	// Set where the event is made or read together with them, and otherwise nil.
	Conversation *Conversation `bun:"-"`
	Message      *Message      `bun:"-"`
}

// NewEvent records a change that has just been made to the conversation.
func NewEvent(kind EventType, c *Conversation, by Actor, at Time) *Event {
	e := &Event{ProjectID: c.ProjectID, Type: kind, OccurredAt: at, Actor: by, ConversationID: c.ID, Conversation: new(*c)}
	if c.Contact != nil {
		e.VisibleTo = &c.Contact.ExternalID
	}
	if kind == ConversationClosed {
		e.Reason, e.Metadata = c.Closure.Reason, c.Closure.Metadata
	}
	return e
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
