package model

import (
	"slices"
	"strings"
)

// NewUpdateEvent records what has changed in a conversation since it was as before is. Visitors get the event only
// if they can see one of the changes.
func NewUpdateEvent(before, c *Conversation, by Actor, at Time) *Event {
	e := NewEvent(ConversationUpdated, c, by, at)
	e.VisibleTo = nil
	if c.Title != before.Title || c.Untitled != before.Untitled {
		e.Note("title", true)
	}
	if c.Metadata != before.Metadata {
		e.Changes += " metadata"
	}
	if c.Metadata.without(c.PrivateKeys) != before.Metadata.without(before.PrivateKeys) {
		e.show("metadata")
	}
	if c.PrivateKeys != before.PrivateKeys {
		e.Note("privateKeys", false)
	}
	if c.Handler != before.Handler {
		e.Note("handler", true)
	}
	if valueOr(c.WaitingSince, Earliest) != valueOr(before.WaitingSince, Earliest) {
		e.Note("waitingSince", true)
	}
	for _, field := range []struct {
		name    string
		changed bool
	}{
		{"assignee", c.Assignee != before.Assignee}, {"labels", c.Labels != before.Labels}, {"priority", c.Priority != before.Priority},
		{"snoozedUntil", valueOr(c.SnoozedUntil, Earliest) != valueOr(before.SnoozedUntil, Earliest)},
	} {
		if field.changed {
			e.Note(field.name, false)
		}
	}
	return e
}

// NewMessageUpdateEvent records a change to a stored message, under this name, along with any to its conversation.
func NewMessageUpdateEvent(before, c *Conversation, m *Message, change string, by Actor, at Time) *Event {
	e := NewUpdateEvent(before, c, by, at)
	e.Message, e.MessageID = new(*m), new(m.ID)
	e.Note(change, m.Role.Public())
	return e
}

// Note adds a field to the changes of an update, and if it is public to those that visitors see.
func (e *Event) Note(field string, public bool) {
	if slices.Contains(strings.Fields(e.Changes), field) {
		return
	}
	if e.Changes += " " + field; public {
		e.show(field)
	}
}

func (e *Event) show(field string) {
	e.PublicChanges += " " + field
	if contact := e.Conversation.Contact; contact != nil {
		e.VisibleTo = new(VisitorTag(contact.ExternalID))
	}
}

// ChangesOf returns the names of the fields that the caller can tell an update has changed. It is nil for
// other events, and for an update from before they were recorded.
func (c Caller) ChangesOf(e *Event) []string {
	switch {
	case e.Changes == "":
		return nil
	case c.IsVisitor():
		return strings.Fields(e.PublicChanges)
	default:
		return strings.Fields(e.Changes)
	}
}
