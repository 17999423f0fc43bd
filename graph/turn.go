package graph

import (
	"context"

	"parley/model"
)

func (r mutationResolver) HandOver(ctx context.Context, in model.HandOverInput) (model.Result, error) {
	c, err := r.store.HandOver(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) RetractMessages(ctx context.Context, in model.RetractMessagesInput) (model.Result, error) {
	c, err := r.store.RetractMessages(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}
