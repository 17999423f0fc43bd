package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"parley/model"
)

// totals is what a change adds to its project's counts of conversations.
type totals struct{ active, closed int }

// totalsOf is the totals of n conversations with this status.
func totalsOf(status model.ConversationStatus, n int) totals {
	if status == model.StatusClosed {
		return totals{closed: n}
	}
	return totals{active: n}
}

// record ends every change to a conversation: it moves the project's totals, appends the events, files the conversation as
// the last of them has it, and queues their webhooks. The project's row stays locked from here to the commit, so event sequences are in
// commit order. It comes last to keep that time short, and because a conversation is always locked before
// its project.
func (s session) record(ctx context.Context, change totals, events ...*model.Event) error {
	log := s.logAndDeliver
	if s.store.name == "postgres" && s.tx.unhooked == events[0].ProjectID {
		log = s.logLater
	}
	last := events[len(events)-1]
	if err := log(ctx, change, events); err != nil || last.Conversation == nil {
		return err
	}
	return s.file(ctx, last.Conversation, slices.ContainsFunc(events, func(e *model.Event) bool { return e.Type == model.MessageSent }))
}

func (s session) logAndDeliver(ctx context.Context, change totals, events []*model.Event) error {
	project, err := s.number(ctx, change, events)
	if err != nil {
		return err
	}
	if project.WebhookCount == 0 {
		return s.insertAll(ctx, "events", eventColumns, each(events, eventRow))
	}
	for _, e := range events {
		if err := s.insert(ctx, &e.ID, "events", eventColumns, eventRow(e)); err != nil {
			return err
		}
	}
	return s.queueDeliveries(ctx, events)
}

// logLater waits for no answer, so that PostgreSQL locks the project and commits in one round trip. If the project has
// got a webhook meanwhile, or is gone, an event gets no sequence. That fails, and the transaction starts over.
func (s session) logLater(ctx context.Context, change totals, events []*model.Event) error {
	for _, e := range events {
		row := eventRow(e)
		err := s.later(ctx, `WITH project AS (`+advanceProject+`)
			INSERT INTO events (`+eventColumns+`) VALUES ($1, (SELECT event_sequence FROM project WHERE webhook_count = 0), (SELECT event_stamp FROM project),
				$7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)`, append(s.advance(e.ProjectID, change, 1), row[3:]...)...)
		if change = (totals{}); err != nil {
			return err
		}
	}
	return nil
}

// hasLostSequence reports whether logLater has failed in the way that it describes.
func hasLostSequence(err error) bool {
	cause, ok := errors.AsType[*pgconn.PgError](err)
	return ok && cause.Code == pgNotNull && cause.TableName == "events"
}

const advanceProject = `
	UPDATE projects SET active_count = active_count + $2, closed_count = closed_count + $3, event_sequence = event_sequence + $4,
		event_stamp = CASE WHEN event_stamp > $5 THEN event_stamp ELSE $5 END + $6
	WHERE id = $1 RETURNING event_sequence, event_stamp, webhook_count`

// advance notes that a project has new events, and returns the arguments of advanceProject.
func (s session) advance(projectID int64, change totals, events int) []any {
	s.tx.logged = append(s.tx.logged, projectID)
	least, step := newStamp()
	return []any{projectID, change.active, change.closed, events, least, step}
}

// number locks the events' project, moves its totals, and gives the events their sequences and their stamp.
func (s session) number(ctx context.Context, change totals, events []*model.Event) (*model.Project, error) {
	project := new(model.Project)
	err := s.scan(ctx, project, advanceProject, s.advance(events[0].ProjectID, change, len(events))...)
	if errors.Is(err, sql.ErrNoRows) { // deleted meanwhile
		return nil, model.ErrProjectNotFound
	}
	for i, e := range events {
		e.Sequence, e.Stamp = project.EventSequence-int64(len(events)-1-i), project.EventStamp
	}
	return project, err
}

const eventColumns = `project_id, sequence, stamp, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id, reason, metadata,
	changes, public_changes`

func eventRow(e *model.Event) []any {
	return []any{
		e.ProjectID, e.Sequence, e.Stamp, e.Type, e.OccurredAt, e.Actor.Kind, e.Actor.Subject, e.ConversationID, e.VisibleTo, e.MessageID, e.Reason, e.Metadata,
		e.Changes, e.PublicChanges,
	}
}
