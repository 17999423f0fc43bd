package store

import (
	"cmp"
	"context"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// Conversations returns the same page of each project's conversations, limited to those that the
// caller may see. Totals come from the project's counters unless a filter or a visitor makes counting necessary.
func (s *Store) Conversations(
	ctx context.Context, caller model.Caller, projects []*model.Project, want model.ConversationQuery,
) ([]*model.ConversationConnection, error) {
	if err := cmp.Or(mayAll(caller, model.Converse, projects), caller.MayFilter(want)); err != nil {
		return nil, err
	}
	list := conversationList{ConversationQuery: want, caller: caller}
	if want.OnlyWaiting || want.Handler == model.HandlerTeam || want.OnlySnoozed { // as no closed one matches
		if list.Status = model.StatusActive; want.Status == model.StatusClosed {
			return each(projects, func(*model.Project) *model.ConversationConnection { return want.Connection(nil, 0) }), nil
		}
	}
	list.SkipTotal = want.SkipTotal || (!want.Filtered() && !caller.IsVisitor())
	read := list.load
	if want.Search != "" {
		list.search = newSearch(caller, want.Search, want.SearchMode)
		read = list.searchPages
	}
	return readAnywhere(ctx, s, func(ctx context.Context, on session) ([]*model.ConversationConnection, error) {
		pages, totals, err := read(ctx, on, each(projects, projectID))
		if err != nil {
			return nil, err
		}
		if list.SkipTotal {
			totals = each(projects, func(p *model.Project) int { return p.Total(want.Status) })
		}
		connections := make([]*model.ConversationConnection, len(projects))
		for i, page := range pages {
			connections[i] = want.Connection(page, totals[i])
		}
		return connections, nil
	})
}

// conversationList turns a caller's query into SQL.
type conversationList struct {
	model.ConversationQuery
	caller model.Caller
	search search
	plan   searchPlan
}

// load reads each project's page. The totals are 0 if they are to be skipped.
func (l conversationList) load(ctx context.Context, s session, projects []int64) (pages [][]*model.Conversation, totals []int, err error) {
	pages, err = children[model.Conversation]{
		table:    "conversations",
		alias:    "conversation",
		index:    l.index(),
		columns:  l.columns,
		parentOf: conversationProjectID,
		choose:   l.page,
		compare:  l.compare,
	}.load(ctx, s, projects)
	if err != nil || l.SkipTotal {
		return pages, make([]int, len(projects)), err
	}
	totals, err = numbers(ctx, s, projects, l.count)
	return pages, totals, err
}

func (l conversationList) count(q query, project bun.Safe) {
	switch {
	case l.tallied():
		l.countTallies(q, project)
	case l.inLanes():
		l.countLanes(q, project)
	case l.inWindow():
		l.countWithoutWindow(q, project)
	default:
		q.ColumnExpr("count(*)").TableExpr("conversations AS conversation" + q.store.indexHint(l.index()))
		l.match(q, project)
	}
}

func (l conversationList) inWindow() bool { return l.Search != "" && l.plan.way == byWindow }

func (l conversationList) ofOneContact() bool { return l.ContactID != "" || l.caller.IsVisitor() }

func (l conversationList) match(q query, project bun.Safe) {
	q.Where("project_id = ?", project)
	if l.caller.IsVisitor() {
		q.indexed("contact_id", q.arg(l.caller.Subject))
	}
	if l.Search != "" {
		l.matchSearch(q, project)
	}
	if l.Status != "" {
		q.indexed("status", q.arg(l.Status))
	}
	if l.ContactID != "" {
		q.indexed("contact_id", q.arg(l.ContactID))
	}
	if l.BotID != "" {
		q.indexed("bot_id", q.arg(l.BotID))
	}
	l.matchSorted(q)
	l.matchTimes(q)
}

func (l conversationList) matchTimes(q query) {
	if l.CreatedFrom != model.Earliest {
		q.where("created_at >= ?", l.CreatedFrom)
	}
	if l.CreatedBefore != model.Latest {
		q.where("created_at < ?", l.CreatedBefore)
	}
}

func (l conversationList) matchCursor(q query) {
	if l.After.Given() {
		q.where("("+l.sortColumn()+", id) < (?, ?)", l.After.Key, l.After.ID)
	}
}

func (l conversationList) page(q query, project bun.Safe) {
	switch {
	case l.inLanes():
		l.matchLanes(q, project)
	case l.inWindow():
		l.matchWindow(q, project)
	default:
		l.match(q, project)
		l.matchCursor(q)
	}
	order := l.sortColumn()
	if index := l.index(); index == primaryKey || (index == byContact && l.Order == model.RecentlyUpdated) {
		order += " + 0" // these few are sorted; an index that has the order would be walked in search of them
	}
	q.page(l.Paging).OrderExpr(order + " DESC, id DESC")
}

// fieldColumns has the columns of each field in model.SummaryLacks.
var fieldColumns = map[string]string{
	"uuid": "uuid", "contact": "contact_id, contact_name", "bot": "bot_id, bot_name", "channel": "channel", "metadata": "metadata", "privateKeys": "private_keys",
	"closure": "closure_reason, closure_at, closure_by_kind, closure_by_subject, closure_metadata", "handler": "handler", "waitingSince": "waiting_since",
	"reply": "reply_id", "assignee": "assignee", "labels": "labels", "priority": "priority", "snoozedUntil": "snoozed_until", "rating": "rating_score, rating_comment",
}

func (l conversationList) columns(q query) {
	if l.SummaryOnly && !l.caller.IsVisitor() { // a visitor's access goes by the contact
		q.ColumnExpr("id, project_id, title, status, created_at, updated_at")
		for field := range strings.FieldsSeq(l.AlsoRead) {
			q.ColumnExpr(cmp.Or(fieldColumns[field], "?TableColumns"))
		}
	} else {
		q.ColumnExpr("?TableColumns")
	}
	if l.WithCounts {
		last := q.sub()
		lastSequence(last, l.caller, "conversation.id")
		q.ColumnExpr("coalesce((?), 0) AS listed_count", last.SelectQuery)
	}
}

func (l conversationList) sortColumn() string {
	if l.Order == model.RecentlyUpdated {
		return "updated_at"
	}
	return "created_at"
}

func (l conversationList) compare(a, b *model.Conversation) int {
	if l.Order == model.RecentlyUpdated {
		return cmp.Or(cmp.Compare(b.UpdatedAt, a.UpdatedAt), cmp.Compare(b.ID, a.ID))
	}
	return cmp.Or(cmp.Compare(b.CreatedAt, a.CreatedAt), cmp.Compare(b.ID, a.ID))
}

const byContact = "conversations_by_contact"

// index names the index that narrows the list most. A contact has few conversations, so sorting
// them is cheap; a bot may have them all.
func (l conversationList) index() string {
	order := map[model.ConversationOrder]string{model.RecentlyUpdated: "_updated_at"}[l.Order]
	switch {
	case l.ofOneContact():
		return byContact
	case (l.Search != "" && l.plan.way != byOwnRows) || l.inLanes():
		return primaryKey
	case l.BotID != "" && l.Status != "":
		return "conversations_by_bot_status" + order
	case l.BotID != "":
		return "conversations_by_bot" + order
	case l.Status != "":
		return "conversations_by_status_" + l.sortColumn()
	default:
		return "conversations_by_" + l.sortColumn()
	}
}
