package store

import (
	"context"
	"encoding/json"
	"slices"

	"parley/model"
)

// The team's views cost the same in a project of any size, because each change files its conversation: in
// conversation_tags, by which a list finds a label, an assignee or a priority, and in tallies, which has the views' counts.
// A conversation that the team has not sorted, and that needs no person, is in neither and costs nothing.

// filing is all that those tables know of a conversation. It is kept on the conversation's row, to be undone later.
type filing struct {
	Active      bool           `json:"active,omitempty"`
	NeedsPerson bool           `json:"needsPerson,omitempty"`
	Snoozed     bool           `json:"snoozed,omitempty"`
	Assignee    string         `json:"assignee,omitempty"`
	Priority    model.Priority `json:"priority,omitempty"`
	Labels      []string       `json:"labels,omitempty"`
}

func filingOf(c *model.Conversation) filing {
	if !c.NeedsPerson() && c.SnoozedUntil == nil && c.Assignee == "" && c.Priority == "" && c.Labels == "" {
		return filing{}
	}
	return filing{c.Status == model.StatusActive, c.NeedsPerson(), c.SnoozedUntil != nil, c.Assignee, c.Priority, c.LabelList()}
}

func (f filing) spelled() model.JSON {
	if !f.Active && len(f.tags()) == 0 {
		return ""
	}
	text, _ := model.EncodeJSON(f) // of strings and booleans
	return text
}

// tags has the labels first, as they narrow a list most.
func (f filing) tags() []string {
	tags := each(f.Labels, func(label string) string { return "label " + label })
	if f.Assignee != "" {
		tags = append(tags, "assignee "+f.Assignee)
	}
	if f.Priority != "" {
		tags = append(tags, "priority "+string(f.Priority))
	}
	return tags
}

// tally is a row of tallies. An active conversation counts under each of its labels, and under "" unless it has no
// assignee, is not snoozed and needs no person. Those are what is left of the project's active_count.
type tally struct {
	label, assignee      string
	snoozed, needsPerson bool
}

func (f filing) count(changes map[tally]int, by int) {
	for _, label := range append(slices.Clone(f.Labels), "") {
		if key := (tally{label, f.Assignee, f.Snoozed, f.NeedsPerson}); f.Active && key != (tally{}) {
			changes[key] += by
		}
	}
}

// file brings the tables up to date with a conversation whose project is locked. moved says that its updated_at has changed.
func (s session) file(ctx context.Context, c *model.Conversation, moved bool) error {
	now := filingOf(c)
	if now.spelled() != c.Filed {
		return s.refile(ctx, c, now)
	}
	if !moved || len(now.tags()) == 0 {
		return nil
	}
	return s.later(ctx, `UPDATE conversation_tags SET updated_at = $3 WHERE conversation_id = $1 AND project_id + 0 = $2`, c.ID, c.ProjectID, c.UpdatedAt)
}

func (s session) refile(ctx context.Context, c *model.Conversation, now filing) error {
	if c.Filed == "" && now.spelled() == "" {
		return nil
	}
	var was filing
	if c.Filed != "" {
		if err := json.Unmarshal([]byte(c.Filed), &was); err != nil {
			return err
		}
	}
	if len(was.tags()) > 0 {
		if err := s.later(ctx, `DELETE FROM conversation_tags WHERE conversation_id = $1 AND project_id + 0 = $2`, c.ID, c.ProjectID); err != nil {
			return err
		}
	}
	for _, tag := range now.tags() {
		err := s.later(ctx, `INSERT INTO conversation_tags (conversation_id, tag, project_id, status, created_at, updated_at) VALUES ($1, $2, $3, $4, $5, $6)`,
			c.ID, tag, c.ProjectID, c.Status, c.CreatedAt, c.UpdatedAt)
		if err != nil {
			return err
		}
	}
	changes := map[tally]int{}
	was.count(changes, -1)
	now.count(changes, +1)
	for key, by := range changes {
		if err := s.moveTally(ctx, c.ProjectID, key, by); err != nil {
			return err
		}
	}
	return s.later(ctx, `UPDATE conversations SET filed = $2 WHERE id = $1`, c.ID, now.spelled())
}

// moveTally deletes a row that reaches 0, so that a label goes with its last conversation.
func (s session) moveTally(ctx context.Context, projectID int64, key tally, by int) error {
	if by == 0 {
		return nil
	}
	const columns = `project_id, label, assignee, snoozed, needs_person`
	err := s.later(ctx, `INSERT INTO tallies (`+columns+`, amount) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (`+columns+`) DO UPDATE SET amount = tallies.amount + excluded.amount`,
		projectID, key.label, key.assignee, key.snoozed, key.needsPerson, by)
	if err != nil || by > 0 {
		return err
	}
	return s.later(ctx, `DELETE FROM tallies WHERE (`+columns+`) = ($1, $2, $3, $4, $5) AND amount = 0`, projectID, key.label, key.assignee, key.snoozed, key.needsPerson)
}
