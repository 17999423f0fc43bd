package rest

import (
	"context"
	"errors"

	"parley/model"
)

// closeByUUID returns the conversation once it is closed, whether by this call or an earlier one.
func (a api) closeByUUID(ctx context.Context, uuid string, reason *string) (*model.Conversation, error) {
	in := model.CloseConversationInput{Reason: reason}
	if problems := in.Problems(); problems != nil {
		return nil, problems.Err()
	}
	c, err := a.Query().Conversation(ctx, uuid)
	if err != nil {
		return nil, err
	}
	in.ProjectID, in.ConversationID = c.ProjectID, c.ID
	c, err = a.closeConversation(ctx, in)
	if already, ok := errors.AsType[*model.ConversationClosedError](err); ok {
		return already.Conversation, nil
	}
	return c, err
}

func (a api) closeConversation(ctx context.Context, in model.CloseConversationInput) (*model.Conversation, error) {
	closed, err := success[*model.ConversationSuccess](a.Mutation().CloseConversation(ctx, in))
	if err != nil {
		return nil, err
	}
	return closed.Conversation, nil
}
