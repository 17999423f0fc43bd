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
)

// Cursor is a place in a list. Clients keep cursors, so their text form must stay readable by
// every later release.
type Cursor struct {
	kind cursorKind
	Key  int64 // what the list is sorted by: a time or a sequence
	ID   int64 // the row's id or, for an event, its project's
}

const cursorFormat = "%c:%d:%d"

// Given reports whether the cursor marks a place; the zero Cursor does not.
func (c Cursor) Given() bool { return c.kind != 0 }

func (c Cursor) String() string {
	return base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, cursorFormat, c.kind, c.Key, c.ID))
}

// parseCursor accepts exactly what String writes for a cursor of this kind.
func parseCursor(text string, kind cursorKind) (Cursor, bool) {
	raw, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return Cursor{}, false
	}
	c := Cursor{kind: kind}
	if _, err := fmt.Sscanf(string(raw), cursorFormat, new(rune), &c.Key, &c.ID); err != nil || c.String() != text {
		return Cursor{}, false
	}
	return c, true
}
