package store

import (
	"context"

	"parley/model"
)

// totals is what a change adds to its project's counts of conversations.
type totals struct{ active, closed int }

// record ends every change to a conversation: it moves the project's totals and appends the events.
// The project's row stays locked from here to the commit, so event sequences are in commit order.
// It comes last to keep that time short, and because a conversation is always locked before its project.
func (s session) record(ctx context.Context, change totals, events ...*model.Event) error {
	var project model.Project
	err := s.scan(ctx, &project, `
		UPDATE projects SET active_count = active_count + $2, closed_count = closed_count + $3,
			event_sequence = event_sequence + $4
		WHERE id = $1 RETURNING event_sequence`,
		events[0].ProjectID, change.active, change.closed, len(events))
	if err != nil {
		return err
	}
	for i, e := range events {
		e.Sequence = project.EventSequence - int64(len(events)-1-i)
		err := s.scan(ctx, &e.ID, `
			INSERT INTO events (project_id, sequence, type, occurred_at, actor_kind, actor_subject,
				conversation_id, visible_to, message_id, reason, metadata)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) RETURNING id`,
			e.ProjectID, e.Sequence, e.Type, e.OccurredAt, e.Actor.Kind, e.Actor.Subject,
			e.ConversationID, e.VisibleTo, e.MessageID, e.Reason, e.Metadata)
		if err != nil {
			return err
		}
	}
	return nil
}
