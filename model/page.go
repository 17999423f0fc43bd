package model

import "math"

// The sizes of a page where none is asked for.
const (
	defaultConversations = 20
	defaultMessages      = 50
)

// PageArgs are a list's paging arguments as the caller gave them.
type PageArgs struct {
	Page  *int
	Size  *int
	After *string
}

// Paging is a valid choice of page: by number, or after a cursor.
type Paging struct {
	Page  int
	Size  int
	After Cursor
}

// NewPaging applies defaults to the arguments of a list that pages by number only, and validates them.
func NewPaging(page, size *int) (Paging, error) {
	var p Problems
	paging := p.paging(PageArgs{Page: page, Size: size}, 20, 0)
	return paging, p.Err()
}

// NewIDPaging does the same for a list that is sorted by id and pages by cursor only.
func NewIDPaging(after *string, size *int) (Paging, error) {
	var p Problems
	paging := p.paging(PageArgs{After: after, Size: size}, 20, idCursor)
	return paging, p.Err()
}

func (p *Problems) paging(args PageArgs, defaultSize int, kind cursorKind) Paging {
	paging := Paging{Page: valueOr(args.Page, 0), Size: valueOr(args.Size, defaultSize)}
	p.between("page", paging.Page, 0, math.MaxInt32)
	p.between("size", paging.Size, 1, MaxPageSize)
	if paging.After = p.cursor("after", args.After, kind); paging.After.Given() && paging.Page > 0 {
		p.Add("after", "cannot be combined with a page above 0")
	}
	return paging
}

// cursor reads a cursor that may be absent.
func (p *Problems) cursor(field string, text *string, kind cursorKind) Cursor {
	if text == nil {
		return Cursor{}
	}
	cursor, ok := parseCursor(*text, kind)
	if !ok {
		p.Add(field, "must be a cursor from this list, in the same order")
	}
	return cursor
}

// Offset is the number of rows on earlier pages.
func (p Paging) Offset() int { return p.Page * p.Size }

// Connection is a page of a list.
type Connection[T any] struct {
	Nodes         []*T
	Size          int
	TotalElements int

	paging               Paging
	hasPrevious, hasNext bool
	unnumbered           bool // the page was not asked for by its number
	cursor               func(*T) Cursor
}

// Edge is an item and its place in a list.
type Edge[T any] struct {
	Cursor string
	Node   *T
}

// The schema's names for pages and edges.
//
//nolint:revive // one comment for all
type (
	ProjectConnection      = Connection[Project]
	ConversationConnection = Connection[Conversation]
	ConversationEdge       = Edge[Conversation]
	MessageConnection      = Connection[Message]
	MessageEdge            = Edge[Message]
	EventConnection        = Connection[Event]
	APIKeyConnection       = Connection[APIKey]
	DeliveryConnection     = Connection[Delivery]
)

// PageInfo says where a page lies in its list.
type PageInfo struct {
	HasNextPage     bool
	HasPreviousPage bool
	StartCursor     *string
	EndCursor       *string
}

// newConnection makes a page of rows. A row beyond the page's size shows that another page follows.
func newConnection[T any](paging Paging, rows []*T, cursor func(*T) Cursor) *Connection[T] {
	return &Connection[T]{
		Nodes:       rows[:min(len(rows), paging.Size)],
		Size:        paging.Size,
		paging:      paging,
		hasPrevious: paging.Page > 0 || paging.After.Given(),
		hasNext:     len(rows) > paging.Size,
		unnumbered:  paging.After.Given(),
		cursor:      cursor,
	}
}

// NumberedPage wraps up to Size+1 rows of a list that has no cursors.
func NumberedPage[T any](paging Paging, rows []*T, total int) *Connection[T] {
	page := newConnection(paging, rows, nil)
	page.settleTotal(total)
	return page
}

// IDPage wraps up to Size+1 rows of a list that is sorted by id.
func IDPage[T any](paging Paging, rows []*T, id func(*T) int64) *Connection[T] {
	return newConnection(paging, rows, func(row *T) Cursor { return Cursor{kind: idCursor, ID: id(row)} })
}

// settleTotal sets the total, which was read a moment apart from the rows. Where a write came
// between the two, what the rows prove wins, so that an answer never contradicts itself.
func (c *Connection[T]) settleTotal(total int) {
	seen := c.paging.Offset() + len(c.Nodes)
	switch {
	case c.paging.After.Given():
		c.TotalElements = max(total, seen)
	case c.hasNext:
		c.TotalElements = max(total, seen+1)
	case len(c.Nodes) > 0:
		c.TotalElements = seen
	default:
		c.TotalElements = min(total, seen)
	}
}

// Page is the page's number, or nil when paging by cursor.
func (c *Connection[T]) Page() *int {
	if c.unnumbered {
		return nil
	}
	return &c.paging.Page
}

// TotalPages is the number of pages of this size.
func (c *Connection[T]) TotalPages() int {
	if c.Size == 0 {
		return 0
	}
	return (c.TotalElements + c.Size - 1) / c.Size
}

// Edges pairs each node with its cursor.
func (c *Connection[T]) Edges() []*Edge[T] {
	edges := make([]*Edge[T], len(c.Nodes))
	for i, node := range c.Nodes {
		edges[i] = &Edge[T]{Cursor: c.cursor(node).String(), Node: node}
	}
	return edges
}

// PageInfo says where the page lies in its list.
func (c *Connection[T]) PageInfo() *PageInfo {
	info := &PageInfo{HasNextPage: c.hasNext, HasPreviousPage: c.hasPrevious}
	if n := len(c.Nodes); n > 0 {
		info.StartCursor = new(c.cursor(c.Nodes[0]).String())
		info.EndCursor = new(c.cursor(c.Nodes[n-1]).String())
	}
	return info
}
