package model

import (
	"math"
	"strings"
)

// ConversationOrder is the order of a list of conversations.
type ConversationOrder string

// The orders of conversations.
const (
	NewestFirst     ConversationOrder = "NEWEST_FIRST"
	RecentlyUpdated ConversationOrder = "RECENTLY_UPDATED"
)

// ConversationFilter is the filter argument of a list.
type ConversationFilter struct {
	ContactID     *string
	BotID         *string
	CreatedFrom   *Time
	CreatedBefore *Time
	Search        *string
	SearchMode    *SearchMode
	Handler       *Handler
	Waiting       *bool
	TeamFilter
}

// The bounds of a ConversationQuery that has none.
const (
	Earliest Time = math.MinInt64
	Latest   Time = math.MaxInt64
)

// ConversationQuery is a valid request for a page of conversations. Empty strings match everything.
type ConversationQuery struct {
	Paging
	Order                       ConversationOrder
	Status                      ConversationStatus
	ContactID                   string
	BotID                       string
	CreatedFrom                 Time
	CreatedBefore               Time
	Search                      string
	SearchMode                  SearchMode
	Handler                     Handler
	OnlyWaiting, OnlyNotWaiting bool
	TeamQuery
	SkipTotal   bool   // nobody will read the total, so a filter's matches need no counting
	SummaryOnly bool   // nobody will read a field that SummaryLacks, but for those in AlsoRead
	AlsoRead    string // names of fields, with spaces between them
	WithCounts  bool   // fill in each ListedCount
}

// NewConversationQuery applies defaults to the arguments of a list of conversations and validates them.
func NewConversationQuery(
	status *ConversationStatus, args PageArgs, filter *ConversationFilter, order *ConversationOrder,
) (ConversationQuery, error) {
	var p Problems
	f := valueOr(filter, ConversationFilter{})
	q := ConversationQuery{
		Order:          valueOr(order, NewestFirst),
		Status:         valueOr(status, ""),
		ContactID:      valueOr(f.ContactID, ""),
		BotID:          valueOr(f.BotID, ""),
		CreatedFrom:    valueOr(f.CreatedFrom, Earliest),
		CreatedBefore:  valueOr(f.CreatedBefore, Latest),
		Search:         strings.TrimSpace(valueOr(f.Search, "")),
		Handler:        valueOr(f.Handler, ""),
		OnlyWaiting:    valueOr(f.Waiting, false),
		OnlyNotWaiting: !valueOr(f.Waiting, true),
	}
	if f.Handler != nil {
		oneOf(&p, "filter.handler", *f.Handler, HandlerAssistant, HandlerTeam)
	}
	if status != nil {
		oneOf(&p, "status", *status, StatusActive, StatusClosed)
	}
	q.Paging = p.paging(args, defaultConversations, q.cursorKind())
	p.identifier("filter.contactId", f.ContactID)
	p.identifier("filter.botId", f.BotID)
	p.search("filter.search", f.Search)
	q.SearchMode = p.searchMode("filter.searchMode", f.SearchMode)
	q.TeamQuery = p.teamFilter(f.TeamFilter)
	oneOf(&p, "orderBy", q.Order, NewestFirst, RecentlyUpdated)
	return q, p.Err()
}

// SummaryLacks are the fields of the schema's Conversation that a query for summaries leaves empty.
var SummaryLacks = []string{
	"uuid", "contact", "bot", "channel", "metadata", "privateKeys", "closure", "handler", "waitingSince", "reply",
	"assignee", "labels", "priority", "snoozedUntil", "rating",
}

// Filtered reports whether the query narrows the list by more than its status.
func (q ConversationQuery) Filtered() bool {
	return q.Search != "" || q.ContactID != "" || q.BotID != "" || q.CreatedFrom != Earliest || q.CreatedBefore != Latest || q.ByTurn() ||
		q.TeamQuery != TeamQuery{}
}

// ByTurn reports whether the query narrows the list by the handler, or by whether a conversation waits.
func (q ConversationQuery) ByTurn() bool { return q.Handler != "" || q.OnlyWaiting || q.OnlyNotWaiting }

func (q ConversationQuery) cursorKind() cursorKind {
	if q.Order == RecentlyUpdated {
		return updatedCursor
	}
	return createdCursor
}

// Connection wraps up to Size+1 conversations as a page.
func (q ConversationQuery) Connection(rows []*Conversation, total int) *ConversationConnection {
	kind := q.cursorKind()
	page := newConnection(q.Paging, rows, func(c *Conversation) Cursor {
		if kind == updatedCursor {
			return Cursor{kind: kind, Key: int64(c.UpdatedAt), ID: c.ID}
		}
		return Cursor{kind: kind, Key: int64(c.CreatedAt), ID: c.ID}
	})
	page.settleTotal(total)
	return page
}
