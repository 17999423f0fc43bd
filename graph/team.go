package graph

import (
	"cmp"
	"context"

	"parley/model"
)

// forTeam returns a value that visitors are not shown, or nil if it is not set.
func forTeam[T comparable](ctx context.Context, value T) (shown *T) {
	var unset T
	if value != unset && !callerOf(ctx).IsVisitor() {
		shown = &value
	}
	return shown
}

func (conversationResolver) Assignee(ctx context.Context, c *model.Conversation) (*string, error) {
	return forTeam(ctx, c.Assignee), nil
}

func (conversationResolver) Priority(ctx context.Context, c *model.Conversation) (*model.Priority, error) {
	return forTeam(ctx, c.Priority), nil
}

func (conversationResolver) SnoozedUntil(ctx context.Context, c *model.Conversation) (*model.Time, error) {
	return forTeam(ctx, *cmp.Or(c.SnoozedUntil, new(model.Time))), nil
}

func (conversationResolver) Labels(ctx context.Context, c *model.Conversation) ([]string, error) {
	if callerOf(ctx).IsVisitor() {
		return []string{}, nil
	}
	return c.LabelList(), nil
}

func (r projectResolver) Labels(ctx context.Context, project *model.Project) ([]*model.NameCount, error) {
	return load(ctx, project, plain("labels"), r.store.LabelsInUse)
}

func (r projectResolver) Assignees(ctx context.Context, project *model.Project) ([]*model.NameCount, error) {
	return load(ctx, project, plain("assignees"), r.store.AssigneesInUse)
}

func (r conversationResolver) UnreadCount(ctx context.Context, c *model.Conversation) (int, error) {
	return load(ctx, c, plain("unreadCount"), r.store.UnreadCounts)
}

func (r mutationResolver) MarkRead(ctx context.Context, in model.MessageRef) (model.Result, error) {
	c, err := r.store.MarkRead(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) RateConversation(ctx context.Context, in model.RateConversationInput) (model.Result, error) {
	c, err := r.store.RateConversation(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) RateMessage(ctx context.Context, in model.RateMessageInput) (model.Result, error) {
	m, c, err := r.store.RateMessage(ctx, callerOf(ctx), in)
	return outcome(&model.ChangedMessageSuccess{ChangedMessage: m, Conversation: c}, err)
}

func (r mutationResolver) RedactMessage(ctx context.Context, in model.MessageRef) (model.Result, error) {
	m, c, err := r.store.RedactMessage(ctx, callerOf(ctx), in)
	return outcome(&model.ChangedMessageSuccess{ChangedMessage: m, Conversation: c}, err)
}
