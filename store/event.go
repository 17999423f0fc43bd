package store

import (
	"cmp"
	"context"

	"github.com/uptrace/bun"

	"parley/model"
)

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
