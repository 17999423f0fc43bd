package graph

import (
	"context"

	"parley/model"
)

func (r projectResolver) Events(ctx context.Context, project *model.Project, after *string, size *int) (*model.EventConnection, error) {
	paging, err := model.NewEventPaging(project.ID, after, size)
	if err != nil {
		return nil, err
	}
	return loadPage(ctx, project, field[model.Paging]{"events", paging}, with(r.store.ProjectEvents, paging))
}

func (r conversationResolver) Events(ctx context.Context, c *model.Conversation, after *string, size *int) (*model.EventConnection, error) {
	paging, err := model.NewEventPaging(c.ProjectID, after, size)
	if err != nil {
		return nil, err
	}
	return loadPage(ctx, c, field[model.Paging]{"events", paging}, with(r.store.ConversationEvents, paging))
}

func (r eventResolver) Conversation(ctx context.Context, e *model.Event) (*model.Conversation, error) {
	if e.Conversation != nil {
		return e.Conversation, nil
	}
	return loadOne(ctx, e, plain("conversation"), r.store.ConversationsOf)
}

func (r eventResolver) Message(ctx context.Context, e *model.Event) (*model.Message, error) {
	return r.messageIf(ctx, e, model.MessageSent)
}

func (r eventResolver) ChangedMessage(ctx context.Context, e *model.Event) (*model.Message, error) {
	return r.messageIf(ctx, e, model.ConversationUpdated)
}

func (r eventResolver) messageIf(ctx context.Context, e *model.Event, kind model.EventType) (none *model.Message, _ error) {
	if e.Type != kind {
		return none, nil
	}
	if e.Message != nil || e.MessageID == nil {
		return callerOf(ctx).View(e.Message), nil
	}
	return load(ctx, e, plain("message"), r.store.MessagesOf)
}

func (eventResolver) Changes(ctx context.Context, e *model.Event) ([]string, error) {
	return callerOf(ctx).ChangesOf(e), nil
}
