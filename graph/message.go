package graph

import (
	"context"

	"parley/model"
)

func (r mutationResolver) SendMessage(ctx context.Context, in model.SendMessageInput) (model.Result, error) {
	message, c, err := r.store.SendMessage(ctx, callerOf(ctx), in)
	return outcome(&model.MessageSuccess{Message: message, Conversation: c}, err)
}

var messageCount = plain("messageCount")

func (r conversationResolver) MessageCount(ctx context.Context, c *model.Conversation) (int, error) {
	return load(ctx, c, messageCount, r.store.MessageCounts)
}

func (r conversationResolver) LastMessage(ctx context.Context, c *model.Conversation) (*model.Message, error) {
	last, err := r.messages(ctx, c, model.MessageQuery{Paging: model.Paging{Size: 1}, Order: model.NewestMessageFirst})
	if err != nil || len(last) == 0 {
		return nil, err
	}
	return last[0], nil
}

func (r conversationResolver) Messages(
	ctx context.Context, c *model.Conversation, page, size *int, after *string, order *model.MessageOrder,
) (*model.MessageConnection, error) {
	want, err := model.NewMessageQuery(model.PageArgs{Page: page, Size: size, After: after}, order)
	if err != nil {
		return nil, err
	}
	messages, count, err := r.countedMessages(ctx, c, want)
	return want.Connection(messages, count), err
}

func (r conversationResolver) MessagesConnection(
	ctx context.Context, c *model.Conversation, first *int, after *string, last *int, before *string,
) (*model.MessageConnection, error) {
	window, err := model.NewMessageWindow(model.RelayArgs{First: first, After: after, Last: last, Before: before})
	if err != nil {
		return nil, err
	}
	messages, count, err := r.countedMessages(ctx, c, window.Query())
	return window.Connection(messages, count), err
}

// countedMessages returns a page, and how many messages there are in all. The newest message's sequence is that number.
func (r conversationResolver) countedMessages(ctx context.Context, c *model.Conversation, want model.MessageQuery) (page []*model.Message, count int, err error) {
	fromNewest := want.Order == model.NewestMessageFirst && want.Offset() == 0 && !want.After.Given()
	if !fromNewest {
		if count, err = r.MessageCount(ctx, c); err != nil {
			return nil, 0, err
		}
	}
	if page, err = r.messages(ctx, c, want); fromNewest && len(page) > 0 {
		count = page[0].Sequence
	}
	return page, count, err
}

func (r conversationResolver) messages(ctx context.Context, c *model.Conversation, want model.MessageQuery) ([]*model.Message, error) {
	return load(ctx, c, field[model.MessageQuery]{"messages", want}, with(r.store.Messages, want))
}

func (r conversationResolver) MatchingMessages(
	ctx context.Context, c *model.Conversation, search string, mode *model.SearchMode, size *int,
) ([]*model.Match, error) {
	want, err := model.NewMatchQuery(search, mode, size)
	if err != nil {
		return nil, err
	}
	return load(ctx, c, field[model.MatchQuery]{"matchingMessages", want}, with(r.store.MatchingMessages, want))
}
