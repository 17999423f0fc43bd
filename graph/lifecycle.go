package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"parley/graph/internal/operation"
	"parley/model"
)

func (r mutationResolver) UpdateConversation(ctx context.Context, in model.UpdateConversationInput) (model.Result, error) {
	if graphql.HasOperationContext(ctx) {
		null := operation.NullsIn(graphql.GetFieldContext(ctx).Field.Arguments.ForName("input").Value, graphql.GetOperationContext(ctx).Variables)
		in.ClearAssignee, in.ClearPriority, in.ClearSnooze = null["assignee"], null["priority"], null["snoozedUntil"]
	}
	c, err := r.store.UpdateConversation(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) ReopenConversation(ctx context.Context, in model.ConversationRef) (model.Result, error) {
	c, err := r.store.ReopenConversation(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) DeleteConversation(ctx context.Context, in model.ConversationRef) (model.Result, error) {
	return outcome(&model.DeleteConversationSuccess{ConversationID: in.ConversationID}, r.store.DeleteConversation(ctx, callerOf(ctx), in))
}
