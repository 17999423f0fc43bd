package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"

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

// record ends every change to a conversation: it moves the project's totals, appends the events and
// queues their webhooks. The project's row stays locked from here to the commit, so event sequences are in
// commit order. It comes last to keep that time short, and because a conversation is always locked before
// its project.
func (s session) record(ctx context.Context, change totals, events ...*model.Event) error {
	project, err := s.number(ctx, change, events)
	if err != nil {
		return err
	}
	for _, e := range events {
		err := s.scan(ctx, &e.ID, `INSERT INTO events (`+eventColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) RETURNING id`, eventRow(e)...)
		if err != nil {
			return err
		}
	}
	if project.WebhookCount == 0 {
		return nil
	}
	return s.queueDeliveries(ctx, events)
}

// number locks the events' project, moves its totals, and gives the events their sequences.
func (s session) number(ctx context.Context, change totals, events []*model.Event) (*model.Project, error) {
	project := &model.Project{ID: events[0].ProjectID}
	err := s.scan(ctx, project, `
		UPDATE projects SET active_count = active_count + $2, closed_count = closed_count + $3, event_sequence = event_sequence + $4
		WHERE id = $1 RETURNING event_sequence, webhook_count`,
		project.ID, change.active, change.closed, len(events))
	if errors.Is(err, sql.ErrNoRows) { // deleted meanwhile
		return nil, model.ErrProjectNotFound
	}
	for i, e := range events {
		e.Sequence = project.EventSequence - int64(len(events)-1-i)
	}
	s.tx.logged = append(s.tx.logged, project.ID)
	return project, err
}

const eventColumns = `project_id, sequence, type, occurred_at, actor_kind, actor_subject, conversation_id, visible_to, message_id, reason, metadata`

func eventRow(e *model.Event) []any {
	return []any{e.ProjectID, e.Sequence, e.Type, e.OccurredAt, e.Actor.Kind, e.Actor.Subject, e.ConversationID, e.VisibleTo, e.MessageID, e.Reason, e.Metadata}
}

// ProjectEvents returns the same page of each project's log, as the caller sees it.
func (s *Store) ProjectEvents(
	ctx context.Context, caller model.Caller, projects []*model.Project, paging model.Paging,
) ([]*model.EventConnection, error) {
	if err := mayAll(caller, model.Converse, projects); err != nil {
		return nil, err
	}
	for _, project := range projects {
		if err := project.HasLogAfter(paging.After.Key); err != nil && paging.After.Given() {
			return nil, err
		}
	}
	return s.events(ctx, caller, paging, "project_id", each(projects, projectID), func(e *model.Event) int64 { return e.ProjectID })
}

// ConversationEvents returns the same page of each conversation's events, as the caller sees them.
func (s *Store) ConversationEvents(
	ctx context.Context, caller model.Caller, conversations []*model.Conversation, paging model.Paging,
) ([]*model.EventConnection, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	return s.events(ctx, caller, paging, "conversation_id", each(conversations, conversationID), eventConversationID)
}

func (s *Store) events(
	ctx context.Context, caller model.Caller, paging model.Paging, parentColumn string, parents []int64, parentOf func(*model.Event) int64,
) ([]*model.EventConnection, error) {
	pages, err := children[model.Event]{
		table:    "events",
		parentOf: parentOf,
		compare:  func(a, b *model.Event) int { return cmp.Compare(a.Sequence, b.Sequence) },
		choose: func(q query, parent bun.Safe) {
			if caller.IsVisitor() {
				q.where("visible_to = ?", model.VisitorTag(caller.Subject))
			}
			q.where("sequence > ?", paging.After.Key).page(paging).Where(parentColumn+" = ?", parent).OrderExpr("sequence")
		},
	}.load(ctx, s.read(), parents)
	return each(pages, func(page []*model.Event) *model.EventConnection { return model.EventPage(paging, page) }), err
}

// ConversationsOf returns each event's conversation as it is now, or nil if it is gone. Who may see an
// event may see its conversation and its message.
func (s *Store) ConversationsOf(ctx context.Context, _ model.Caller, events []*model.Event) ([]*model.Conversation, error) {
	return byID(ctx, s.read().query(), each(events, eventConversationID), conversationID)
}

// MessagesOf returns each event's message, or nil if it has none.
func (s *Store) MessagesOf(ctx context.Context, _ model.Caller, events []*model.Event) ([]*model.Message, error) {
	ids := each(events, func(e *model.Event) int64 { return *cmp.Or(e.MessageID, new(int64)) })
	unerased := s.read().query().where("EXISTS (SELECT 1 FROM conversations WHERE id = message.conversation_id)")
	return byID(ctx, unerased, ids, func(m *model.Message) int64 { return m.ID })
}

func eventConversationID(e *model.Event) int64 { return e.ConversationID }
