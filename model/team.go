package model

import (
	"fmt"
	"slices"
	"strings"
)

// Priority is how urgent the team finds a conversation.
type Priority string

// The priorities.
const (
	PriorityLow    Priority = "LOW"
	PriorityNormal Priority = "NORMAL"
	PriorityHigh   Priority = "HIGH"
	PriorityUrgent Priority = "URGENT"
)

const (
	maxLabels       = 20
	maxCharsOfLabel = 64
)

// Labels is a list of labels. A nil pointer to one is not given.
type Labels = []string

// Sorting is the part of updateConversation that only the team sees. What is nil stays as it is, unless it is to be cleared.
type Sorting struct {
	Assignee                                  *string
	Priority                                  *Priority
	SnoozedUntil                              *Time
	ClearAssignee, ClearPriority, ClearSnooze bool
	AddLabels, RemoveLabels                   *Labels
}

func (p *Problems) sorting(in Sorting) {
	if in.Assignee != nil {
		p.name("assignee", *in.Assignee)
	}
	if in.SnoozedUntil != nil && in.SnoozedUntil.UTC().Year() > 9999 {
		p.Add("snoozedUntil", "must be before the year 10000, in UTC")
	}
	p.priority("priority", in.Priority)
	before := len(*p)
	p.labels("addLabels", valueOr(in.AddLabels, nil))
	p.labels("removeLabels", valueOr(in.RemoveLabels, nil))
	if len(*p) == before && slices.ContainsFunc(valueOr(in.RemoveLabels, nil), func(label string) bool { return slices.Contains(valueOr(in.AddLabels, nil), label) }) {
		p.Add("removeLabels", "must not have a label that addLabels has")
	}
}

func (p *Problems) priority(field string, priority *Priority) {
	oneOf(p, field, valueOr(priority, PriorityNormal), PriorityLow, PriorityNormal, PriorityHigh, PriorityUrgent)
}

func (p *Problems) labels(field string, labels Labels) {
	if len(labels) > maxLabels {
		p.Add(field, fmt.Sprintf("must have at most %d labels", maxLabels))
		return
	}
	for i, label := range labels {
		p.oneLabel(fmt.Sprintf("%s[%d]", field, i), label)
	}
}

func (p *Problems) oneLabel(field, label string) {
	before := len(*p)
	if p.text(field, label, maxCharsOfLabel); len(*p) == before && (titleOf(label) == "" || label != strings.Join(strings.Fields(label), " ")) {
		p.Add(field, "must be visible text on one line, with single spaces and none at its ends")
	}
}

// Sort applies the input, or returns a ValidationError if the conversation cannot take it.
func (c *Conversation) Sort(in Sorting, now Time) error {
	labels := slices.DeleteFunc(append(c.LabelList(), valueOr(in.AddLabels, nil)...), func(label string) bool {
		return slices.Contains(valueOr(in.RemoveLabels, nil), label)
	})
	switch c.Labels = storedKeys(&labels); {
	case len(c.LabelList()) > maxLabels:
		return Invalid("addLabels", fmt.Sprintf("would give the conversation more than %d labels; remove some first", maxLabels))
	case in.SnoozedUntil != nil && c.Status == StatusClosed:
		return Invalid("snoozedUntil", "cannot be set on a closed conversation; reopen it first")
	case in.SnoozedUntil != nil && *in.SnoozedUntil <= now:
		return Invalid("snoozedUntil", "must be in the future; give null to wake the conversation")
	case in.SnoozedUntil != nil:
		c.SnoozedUntil = in.SnoozedUntil
	case in.ClearSnooze:
		c.Wake(now)
	}
	if in.Assignee != nil || in.ClearAssignee {
		c.Assignee = valueOr(in.Assignee, "")
	}
	if in.Priority != nil || in.ClearPriority {
		c.Priority = valueOr(in.Priority, "")
	}
	return nil
}

// Wake ends a snooze, if there is one. The idle time starts again, as it does at a reopening.
func (c *Conversation) Wake(now Time) {
	if c.SnoozedUntil != nil {
		c.SnoozedUntil, c.ReopenedAt = nil, &now
	}
}

// LabelList returns the conversation's labels.
func (c *Conversation) LabelList() []string { return c.Labels.keys() }

// NeedsPerson reports whether the conversation waits for the team.
func (t *Turn) NeedsPerson() bool { return t.Handler == HandlerTeam && t.WaitingSince != nil }

// TeamFilter is the part of a ConversationFilter that only the team may use.
type TeamFilter struct {
	Assignee, Label     *string
	Priority            *Priority
	Unassigned, Snoozed *bool
}

// TeamQuery is a valid TeamFilter. Its zero value matches everything.
type TeamQuery struct {
	Assignee, Label              string
	Priority                     Priority
	OnlyUnassigned, OnlyAssigned bool
	OnlySnoozed, OnlyAwake       bool
}

func (p *Problems) teamFilter(f TeamFilter) TeamQuery {
	p.identifier("filter.assignee", f.Assignee)
	p.priority("filter.priority", f.Priority)
	if f.Label != nil {
		p.oneLabel("filter.label", *f.Label)
	}
	return TeamQuery{
		valueOr(f.Assignee, ""), valueOr(f.Label, ""), valueOr(f.Priority, ""),
		valueOr(f.Unassigned, false), !valueOr(f.Unassigned, true), valueOr(f.Snoozed, false), !valueOr(f.Snoozed, true),
	}
}

// MayFilter returns a ForbiddenError if a visitor filters by what is the team's.
func (c Caller) MayFilter(q ConversationQuery) error {
	if c.IsVisitor() && q.TeamQuery != (TeamQuery{}) {
		return forbidden("A visitor may not filter by assignee, label, priority or snooze")
	}
	return nil
}

// NameCount is a label or an assignee, and how many active conversations have it.
type NameCount struct {
	Name        string
	ActiveCount int
}
