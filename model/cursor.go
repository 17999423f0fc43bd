package model

import (
	"encoding/base64"
	"fmt"
)

// cursorKind ties a cursor to one sort of list and one order.
type cursorKind byte

const (
	createdCursor cursorKind = 'c'
	updatedCursor cursorKind = 'u'
	messageCursor cursorKind = 'm'
	eventCursor   cursorKind = 'e'
	idCursor      cursorKind = 'i'
	contactCursor cursorKind = 'p'
)

// Cursor is a place in a list. Clients keep cursors, so their text form must stay readable by
// every later release.
type Cursor struct {
	kind cursorKind
	Key  int64 // what the list is sorted by: a time or a sequence
	ID   int64 // the row's id or, for an event, its project's
	// Stamp is an event's, and 0 in any other cursor.
	Stamp int64
}

// Given reports whether the cursor marks a place; the zero Cursor does not.
func (c Cursor) Given() bool { return c.kind != 0 }

func (c Cursor) String() string {
	raw := fmt.Appendf(nil, "%c:%d:%d", c.kind, c.Key, c.ID)
	if c.Stamp != 0 {
		raw = fmt.Appendf(raw, ":%d", c.Stamp)
	}
	return base64.RawURLEncoding.EncodeToString(raw)
}

// parseCursor accepts exactly what String writes for a cursor of this kind.
func parseCursor(text string, kind cursorKind) (Cursor, bool) {
	const longest = 100
	raw, err := base64.RawURLEncoding.DecodeString(text[:min(len(text), longest)])
	if err != nil {
		return Cursor{}, false
	}
	c := Cursor{kind: kind}
	_, _ = fmt.Sscanf(string(raw), "%c:%d:%d:%d", new(rune), &c.Key, &c.ID, &c.Stamp) // the stamp may be missing
	if c.String() != text || (c.Stamp != 0 && kind != eventCursor) {
		return Cursor{}, false
	}
	return c, true
}
