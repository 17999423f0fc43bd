package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/uptrace/bun"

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
	project, err := s.number(ctx, change, events)
	if err != nil {
		return err
	}
	for _, e := range events {
		if err := s.insert(ctx, &e.ID, "events", eventColumns, eventRow(e)); err != nil {
			return err
		}
	}
	if last := events[len(events)-1]; last.Conversation != nil {
		if err := s.file(ctx, last.Conversation, slices.ContainsFunc(events, func(e *model.Event) bool { return e.Type == model.MessageSent })); err != nil {
			return err
		}
	}
	if project.WebhookCount == 0 {
		return nil
	}
	return s.queueDeliveries(ctx, events)
}

// number locks the events' project, moves its totals, and gives the events their sequences and their stamp.
func (s session) number(ctx context.Context, change totals, events []*model.Event) (*model.Project, error) {
	project := &model.Project{ID: events[0].ProjectID}
	least, step := newStamp()
	err := s.scan(ctx, project, `
		UPDATE projects SET active_count = active_count + $2, closed_count = closed_count + $3, event_sequence = event_sequence + $4,
			event_stamp = CASE WHEN event_stamp > $5 THEN event_stamp ELSE $5 END + $6
		WHERE id = $1 RETURNING event_sequence, event_stamp, webhook_count`,
		project.ID, change.active, change.closed, len(events), least, step)
	if errors.Is(err, sql.ErrNoRows) { // deleted meanwhile
		return nil, model.ErrProjectNotFound
	}
	for i, e := range events {
		e.Sequence, e.Stamp = project.EventSequence-int64(len(events)-1-i), project.EventStamp
	}
	s.tx.logged = append(s.tx.logged, project.ID)
	return project, err
}

const eventColumns = `project_id, sequence, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id, reason, metadata, stamp,
	changes, public_changes`

func eventRow(e *model.Event) []any {
	return []any{
		e.ProjectID, e.Sequence, e.Type, e.OccurredAt, e.Actor.Kind, e.Actor.Subject, e.ConversationID, e.VisibleTo, e.MessageID, e.Reason, e.Metadata, e.Stamp,
		e.Changes, e.PublicChanges,
	}
}

// ProjectEvents returns the same page of each project's log, as the caller sees it.
func (s *Store) ProjectEvents(
	ctx context.Context, caller model.Caller, projects []*model.Project, paging model.Paging,
) ([]*model.EventConnection, error) {
	if err := mayAll(caller, model.Converse, projects); err != nil {
		return nil, err
	}
	for _, project := range projects {
		if err := s.read().checkResume(ctx, project, paging.After); err != nil {
			return nil, err
		}
	}
	return s.events(ctx, caller, paging, each(projects, projectID), eventProjectID, inLog)
}

// ConversationEvents returns the same page of each conversation's events, as the caller sees them.
func (s *Store) ConversationEvents(
	ctx context.Context, caller model.Caller, conversations []*model.Conversation, paging model.Paging,
) ([]*model.EventConnection, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	if paging.After.Given() {
		if err := s.CheckCursor(ctx, paging.After); err != nil {
			return nil, err
		}
	}
	within := reachOf(caller, conversations, conversationProjectID)
	return s.events(ctx, caller, paging, each(conversations, conversationID), eventConversationID, func(q query, conversation bun.Safe) {
		q.Where("conversation_id = ? AND type <> "+deletion+" AND "+unerased, within.conversation(q, conversation))
	})
}

// inLog chooses a project's events.
func inLog(q query, project bun.Safe) {
	q.Where("project_id = ? AND (type = "+deletion+" OR "+unerased+")", project)
}

func (s *Store) events(
	ctx context.Context, caller model.Caller, paging model.Paging, parents []int64, parentOf func(*model.Event) int64, of func(q query, parent bun.Safe),
) ([]*model.EventConnection, error) {
	pages, err := children[model.Event]{
		table:    "events",
		parentOf: parentOf,
		compare:  func(a, b *model.Event) int { return cmp.Compare(a.Sequence, b.Sequence) },
		choose: func(q query, parent bun.Safe) {
			of(q, parent)
			if caller.IsVisitor() {
				q.indexed("visible_to", q.arg(model.VisitorTag(caller.Subject)))
			}
			q.where("sequence > ?", paging.After.Key).page(paging).OrderExpr("sequence")
		},
	}.load(ctx, s.read(), parents)
	return each(pages, func(page []*model.Event) *model.EventConnection { return model.EventPage(paging, page) }), err
}

// ConversationsOf returns each event's conversation as it is now, or nil if it is gone.
func (s *Store) ConversationsOf(ctx context.Context, caller model.Caller, events []*model.Event) ([]*model.Conversation, error) {
	found, err := conversationsOf(ctx, s.read(), caller, events, eventProjectID, eventConversationID)
	for i := range found {
		if events[i].Type == model.ConversationDeleted {
			found[i] = nil
		}
	}
	return found, err
}

// MessagesOf returns each event's message, or nil if it has none.
func (s *Store) MessagesOf(ctx context.Context, caller model.Caller, events []*model.Event) ([]*model.Message, error) {
	return messagesOf(ctx, s.read(), caller, events, eventProjectID, eventConversationID, func(e *model.Event) *int64 { return e.MessageID })
}

func eventConversationID(e *model.Event) int64 { return e.ConversationID }

func eventProjectID(e *model.Event) int64 { return e.ProjectID }
