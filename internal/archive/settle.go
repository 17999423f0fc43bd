package archive

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"parley/model"
)

// settle gives another system's conversation the order and the times that one of Parley's has: it begins, its messages
// follow one another, and then it is closed. Timers and lists rely on that.
func (r *record) settle(now model.Time) {
	ahead := func(field string, t model.Time) {
		if t > now.Add(24*time.Hour) {
			r.problems.Add(field, fmt.Sprintf("lies more than a day ahead. Correct it, or the clock (%s)", t.UTC().Format(time.RFC3339)))
		}
	}
	ahead("createdAt", r.CreatedAt)
	timed := !r.ordered
	for _, m := range r.Messages {
		n, inFile := r.places[m]
		if timed = timed && (m.CreatedAt != 0 || !inFile); m.CreatedAt > now && len(r.problems) < maxProblems {
			ahead(r.pathOf(n)+"createdAt", m.CreatedAt)
		}
	}
	if timed {
		slices.SortStableFunc(r.Messages, func(a, b *model.Message) int { return cmp.Compare(a.CreatedAt, b.CreatedAt) })
	}
	var last model.Time
	for _, m := range r.Messages {
		if m.CreatedAt == 0 {
			continue
		}
		if last == 0 && m.CreatedAt < r.CreatedAt {
			r.warnIfMoved("createdAt", "lies after the first message, and was moved to it", m.CreatedAt, r.CreatedAt)
			r.CreatedAt = m.CreatedAt
		}
		r.warnIfMoved(r.pathOf(r.places[m])+"createdAt", "lies before that of the previous message, and was moved to it", m.CreatedAt, last)
		last = max(last, m.CreatedAt)
		m.CreatedAt = last
	}
	if last = max(last, r.CreatedAt); r.Closure != nil && r.Closure.ClosedAt != 0 {
		if ahead("closure.closedAt", r.Closure.ClosedAt); r.Closure.ClosedAt < last {
			r.warnings.Add("closure.closedAt", "lies before the last message, and was moved to it")
			r.Closure.ClosedAt = last
		}
	}
}

// warnIfMoved passes over the moment that lies between writing two rows.
func (r *record) warnIfMoved(field, warning string, earlier, later model.Time) {
	if earlier.Add(time.Second) < later {
		r.warnings.Add(field, warning)
	}
}
