package graph

import (
	"context"

	"parley/model"
)

func replied(reply *model.Reply, err error) (model.Result, error) {
	return outcome(&model.ReplySuccess{Reply: reply}, err)
}

func (r mutationResolver) StartReply(ctx context.Context, in model.StartReplyInput) (model.Result, error) {
	return replied(r.store.StartReply(ctx, callerOf(ctx), in))
}

func (r mutationResolver) AppendReply(ctx context.Context, in model.AppendReplyInput) (model.Result, error) {
	return replied(r.store.AppendReply(ctx, callerOf(ctx), in))
}

func (r mutationResolver) FinishReply(ctx context.Context, in model.FinishReplyInput) (model.Result, error) {
	return replied(r.store.FinishReply(ctx, callerOf(ctx), in))
}

func (r mutationResolver) FailReply(ctx context.Context, in model.ReplyRef) (model.Result, error) {
	return replied(r.store.FailReply(ctx, callerOf(ctx), in))
}

func (r mutationResolver) StopReply(ctx context.Context, in model.ConversationRef) (model.Result, error) {
	return replied(r.store.StopReply(ctx, callerOf(ctx), in))
}

func (r conversationResolver) Reply(ctx context.Context, c *model.Conversation) (reply *model.Reply, err error) {
	if c.ReplyID != nil {
		reply, err = loadOne(ctx, c, plain("reply"), r.store.OpenReplies)
	}
	return reply, err
}

func (r replyResolver) Text(ctx context.Context, reply *model.Reply) (string, error) {
	return load(ctx, reply, plain("text"), r.store.ReplyTexts)
}

func (r replyResolver) Conversation(ctx context.Context, reply *model.Reply) (*model.Conversation, error) {
	c, err := loadOne(ctx, reply, plain("conversation"), r.store.ReplyConversations)
	if err == nil && c == nil {
		return nil, model.ErrConversationNotFound
	}
	return c, err
}

func (r replyResolver) InReplyTo(ctx context.Context, reply *model.Reply) (*model.Message, error) {
	return load(ctx, reply, plain("inReplyTo"), with(r.store.ReplyMessages, func(reply *model.Reply) *int64 { return reply.QuestionID }))
}

func (r replyResolver) Message(ctx context.Context, reply *model.Reply) (*model.Message, error) {
	return load(ctx, reply, plain("message"), with(r.store.ReplyMessages, func(reply *model.Reply) *int64 { return reply.MessageID }))
}
