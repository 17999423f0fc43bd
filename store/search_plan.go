package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// A rare word is found through the index. A common one is not, as that would read all its rows for the sake of one
// page: the list is walked in its own order until the page is full. No planner knows which is which, so a first
// statement asks.

const (
	// A needle is common if a quarter of the newest conversations have it in their first rows. The index is then not
	// even asked how many rows have it.
	sampledConversations, sampledRows = 32, 16
	// Otherwise it is rare if fewer than rareRows have it.
	rareRows = 1000
	// Counting a search's conversations goes by the index if fewer than countedRows have a needle.
	countedRows = 50_000
	// weighedNeedles is how many of the longest needles can lead a search.
	weighedNeedles = 8
	// A walk looks at walkedPerRow conversations for each row that it needs, and at least at leastWalked.
	walkedPerRow, leastWalked = 50, 2000
)

// searchWay is how a list finds the conversations that have a search's needles.
type searchWay int

const (
	byOwnRows  searchWay = iota // each conversation of the list is looked at
	byWindow                    // so are the first few thousand
	byLead                      // the index gives those with the lead needle, and these are looked at
	byOldTerms                  // see search_released.go
)

// searchPlan is a way, and the needle that is likely to be the rarest.
type searchPlan struct {
	way  searchWay
	lead int
}

// planSearch returns a plan for each project.
func (l conversationList) planSearch(ctx context.Context, s session, projects []int64) ([]searchPlan, error) {
	same := func(way searchWay) []searchPlan { return slices.Repeat([]searchPlan{{way: way}}, len(projects)) }
	if old, err := s.store.hasOldTerms(ctx); err != nil || old {
		return same(byOldTerms), err
	}
	if l.ofOneContact() || len(l.search.needles) == 0 {
		return same(byOwnRows), nil
	}
	leads, err := numbers(ctx, s, projects, l.search.chooseLead)
	return each(leads, func(lead int) searchPlan {
		if lead >= weighedNeedles {
			return searchPlan{byWindow, lead - weighedNeedles}
		}
		return searchPlan{byLead, lead}
	}), err
}

// chooseLead selects the place of the first rare needle. If there is none, it selects weighedNeedles plus the place of
// the first needle that is not common, or else of the first.
func (s search) chooseLead(q query, project bun.Safe) {
	var rare, uncommon strings.Builder
	for i, needle := range s.needles[:min(len(s.needles), weighedNeedles)] {
		notCommon := s.notCommon(q, project, needle)
		fmt.Fprintf(&rare, " WHEN CASE WHEN %s THEN %s ELSE false END THEN %d", notCommon, fewerRows(q, project, needle, rareRows), i)
		if len(s.needles) > 1 {
			fmt.Fprintf(&uncommon, " WHEN %s THEN %d", notCommon, weighedNeedles+i)
		}
	}
	q.ColumnExpr("CASE? ELSE ? END", bun.Safe(rare.String()+uncommon.String()), weighedNeedles)
}

func (s search) notCommon(q query, project bun.Safe, needle model.Needle) string {
	newest := q.sub()
	newest.Column("id").TableExpr("conversations"+q.store.indexHint("conversations_by_created_at")).
		Where("project_id = ?", project).OrderExpr("created_at DESC, id DESC").Limit(sampledConversations)
	return fmt.Sprintf(`(SELECT count(*) FROM (SELECT 1 FROM (%s) AS newest WHERE (
		SELECT 1 FROM search_words WHERE conversation_id = newest.id AND sequence <= %d AND %s ORDER BY sequence LIMIT 1
	) IS NOT NULL LIMIT %d) AS sampled) < %[4]d`, newest.String(), sampledRows, s.inRow(q, needle), sampledConversations/4)
}

// fewerRows is the condition that the index has fewer than so many rows for a needle.
func fewerRows(q query, project bun.Safe, needle model.Needle, rows int64) string {
	return fmt.Sprintf("(SELECT count(*) FROM (%s) AS found) < %d", candidates(q, project, needle).ColumnExpr("1").Limit(rows).String(), rows)
}

// searchPages returns each project's page, and its total unless that is to be skipped.
func (l conversationList) searchPages(ctx context.Context, s session, projects []int64) (pages [][]*model.Conversation, totals []int, err error) {
	plans, err := l.planSearch(ctx, s, projects)
	if err != nil {
		return nil, nil, err
	}
	pages, totals = make([][]*model.Conversation, len(projects)), make([]int, len(projects))
	alike := map[searchPlan][]int{}
	for i, plan := range plans {
		alike[plan] = append(alike[plan], i)
	}
	for plan, places := range alike {
		l.plan = plan
		ids := each(places, func(i int) int64 { return projects[i] })
		found, counted, err := l.load(ctx, s, ids)
		if err == nil && plan.way == byWindow {
			err = l.lookBeyondWindow(ctx, s, ids, found)
		}
		if err != nil {
			return nil, nil, err
		}
		for at, i := range places {
			pages[i], totals[i] = found[at], counted[at]
		}
	}
	return pages, totals, nil
}

// lookBeyondWindow reads a page again, by the index, if the window has not filled it and the list is longer than that.
func (l conversationList) lookBeyondWindow(ctx context.Context, s session, projects []int64, pages [][]*model.Conversation) error {
	var unfilled []int64
	for i, page := range pages {
		if len(page) <= l.Size {
			unfilled = append(unfilled, projects[i])
		}
	}
	if len(unfilled) == 0 {
		return nil
	}
	lengths, err := numbers(ctx, s, unfilled, func(q query, project bun.Safe) {
		q.ColumnExpr("count(*)").TableExpr("(?) AS walked", l.window(q, project).SelectQuery)
	})
	var longer []int64
	for i, length := range lengths {
		if length >= l.windowSize() {
			longer = append(longer, unfilled[i])
		}
	}
	if len(longer) == 0 {
		return err
	}
	l.plan.way, l.SkipTotal = byLead, true
	whole, _, err := l.load(ctx, s, longer)
	for i, page := range whole {
		pages[slices.Index(projects, longer[i])] = page
	}
	return err
}

func (l conversationList) windowSize() int {
	return max(leastWalked, walkedPerRow*(l.Offset()+l.Size+1))
}

// window selects the first conversations of the list as it would be without the search.
func (l conversationList) window(q query, project bun.Safe) query {
	l.Search, l.Paging = "", model.Paging{Size: l.windowSize() - 1, After: l.After}
	first := q.sub()
	first.Column("id").TableExpr("conversations AS conversation" + q.store.indexHint(l.index()))
	l.page(first, project)
	return first
}

// matchWindow narrows the list to as many hits in its window as its page can need. The window is read in its order.
func (l conversationList) matchWindow(q query, project bun.Safe) {
	hits := q.sub()
	hits.Column("id").TableExpr("(?) AS conversation", l.window(q, project).SelectQuery).Limit(int64(l.Offset() + l.Size + 1))
	l.plan.way = byOwnRows
	l.matchSearch(hits, project)
	q.Where("project_id + 0 = ?", project).Where(q.store.among, bun.Safe("id"), hits.SelectQuery)
}

// matchSearch narrows the list to the conversations that have every needle, in whichever of their texts.
func (l conversationList) matchSearch(q query, project bun.Safe) {
	needles := l.search.needles
	switch {
	case len(needles) == 0:
		q.Where("1 = 0")
	case l.plan.way == byOldTerms:
		q.Where(q.store.among, bun.Safe("id"), bun.Safe(l.search.hitsWithOldTerms(q, project)))
	default:
		lead, others := needles[l.plan.lead], slices.Concat(needles[:l.plan.lead], needles[l.plan.lead+1:])
		if l.plan.way == byLead {
			q.Where(q.store.among, bun.Safe("id"), bun.Safe(l.search.hits(q, project, lead)))
		} else {
			l.search.requireInOwnRows(q, project, lead)
		}
		for _, needle := range others {
			l.search.requireInOwnRows(q, project, needle)
		}
	}
}

// countWithoutWindow counts by the index or by the whole list, whichever is likely to be less to read.
func (l conversationList) countWithoutWindow(q query, project bun.Safe) {
	count := func(way searchWay) *bun.SelectQuery {
		total := q.sub()
		l.plan.way = way
		l.count(total, project)
		return total.SelectQuery
	}
	few := fewerRows(q, project, l.search.needles[l.plan.lead], countedRows)
	q.ColumnExpr("CASE WHEN ? THEN (?) ELSE (?) END", bun.Safe(few), count(byLead), count(byOwnRows))
}
