package model

import "slices"

// What is here pages as the GraphQL Cursor Connections specification has it, on the queries of the other lists.

// RelayArgs are the paging arguments of that specification, as the caller gave them.
type RelayArgs struct {
	First, Last   *int
	After, Before *string
}

func (p *Problems) count(field string, count *int) {
	p.between(field, valueOr(count, 0), 0, MaxPageSize)
}

// NewConversationWindow is NewConversationQuery for the first conversations after a cursor. A query is never
// for none, so for that Window has to cut its page.
func NewConversationWindow(status *ConversationStatus, args RelayArgs, filter *ConversationFilter, order *ConversationOrder) (ConversationQuery, error) {
	var p Problems
	p.count("first", args.First)
	size := min(max(valueOr(args.First, defaultConversations), 1), MaxPageSize)
	q, err := NewConversationQuery(status, PageArgs{Size: &size, After: args.After}, filter, order)
	if failure := FailureOf(err); failure != nil {
		p = append(p, failure.Fields...)
	}
	return q, p.Err()
}

// Window returns a page as it answers these arguments.
func (c *Connection[T]) Window(args RelayArgs) *Connection[T] {
	window := *c
	window.unnumbered = true
	if valueOr(args.First, c.Size) == 0 {
		window.Nodes, window.Size, window.hasNext = nil, 0, len(c.Nodes) > 0
	}
	return &window
}

// MessageWindow is a valid request for the first or last messages between two cursors.
type MessageWindow struct {
	first, last   *int
	after, before Cursor
}

// NewMessageWindow validates the arguments. With no count it takes the first 50 messages or, given only
// before, the last 50.
func NewMessageWindow(args RelayArgs) (MessageWindow, error) {
	var p Problems
	p.count("first", args.First)
	p.count("last", args.Last)
	w := MessageWindow{args.First, args.Last, p.cursor("after", args.After, messageCursor), p.cursor("before", args.Before, messageCursor)}
	switch {
	case w.first != nil || w.last != nil:
	case w.before.Given() && !w.after.Given():
		w.last = new(defaultMessages)
	default:
		w.first = new(defaultMessages)
	}
	return w, p.Err()
}

// Query is the page that holds the window.
func (w MessageWindow) Query() MessageQuery {
	if w.first != nil {
		return MessageQuery{Paging{Size: max(*w.first, 1), After: w.after}, OldestMessageFirst}
	}
	return MessageQuery{Paging{Size: max(*w.last, 1), After: w.before}, NewestMessageFirst}
}

// Connection cuts the window out of the page of its Query, oldest first. count is that of all the messages.
func (w MessageWindow) Connection(page []*Message, count int) *MessageConnection {
	c := w.Query().Connection(page, count)
	newest := int64(c.TotalElements)
	if w.before.Given() {
		newest = min(newest, max(w.before.Key, 1)-1)
	}
	between := int(max(newest-max(w.after.Key, 0), 0))
	c.Nodes = slices.DeleteFunc(slices.Clone(page), func(m *Message) bool { return int64(m.Sequence) <= w.after.Key || int64(m.Sequence) > newest })
	c.unnumbered, c.hasPrevious, c.hasNext = true, w.after.Given(), w.before.Given()
	if w.first != nil {
		c.Nodes, c.Size, c.hasNext = c.Nodes[:min(len(c.Nodes), *w.first)], *w.first, between > *w.first
	} else {
		slices.Reverse(c.Nodes)
	}
	if w.last != nil {
		c.Nodes, c.Size, c.hasPrevious = c.Nodes[max(len(c.Nodes)-*w.last, 0):], *w.last, between > *w.last
	}
	return c
}
