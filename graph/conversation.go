package graph

import (
	"context"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"parley/graph/internal/operation"
	"parley/model"
)

func (r queryResolver) Conversation(ctx context.Context, uuid string) (*model.Conversation, error) {
	return r.store.ConversationByUUID(ctx, callerOf(ctx), uuid)
}

func (r projectResolver) Conversation(ctx context.Context, project *model.Project, id int64) (*model.Conversation, error) {
	c, err := loadOne(ctx, project, field[int64]{"conversation", id}, with(r.store.ConversationIn, id))
	if err == nil && c == nil {
		return nil, model.ErrConversationNotFound
	}
	return c, err
}

func (r projectResolver) Conversations(
	ctx context.Context, project *model.Project, status *model.ConversationStatus, page, size *int, after *string,
	filter *model.ConversationFilter, order *model.ConversationOrder,
) (*model.ConversationConnection, error) {
	want, err := model.NewConversationQuery(status, model.PageArgs{Page: page, Size: size, After: after}, filter, order)
	if err != nil {
		return nil, err
	}
	return r.conversations(ctx, project, want)
}

func (r projectResolver) ConversationsConnection(
	ctx context.Context, project *model.Project, first *int, after *string, status *model.ConversationStatus,
	filter *model.ConversationFilter, order *model.ConversationOrder,
) (*model.ConversationConnection, error) {
	args := model.RelayArgs{First: first, After: after}
	want, err := model.NewConversationWindow(status, args, filter, order)
	if err != nil {
		return nil, err
	}
	page, err := r.conversations(ctx, project, want)
	if err != nil {
		return nil, err
	}
	return page.Window(args), nil
}

// conversations reads no more of a page than the operation selects.
func (r projectResolver) conversations(ctx context.Context, project *model.Project, want model.ConversationQuery) (*model.ConversationConnection, error) {
	want.SummaryOnly, want.WithCounts = true, true // as REST's pages are
	if graphql.HasOperationContext(ctx) {
		selected := graphql.GetFieldContext(ctx).Field.Selections
		want.SkipTotal = !selects(selected, "totalElements", "totalPages")
		want.AlsoRead = strings.Join(slices.DeleteFunc(slices.Clone(model.SummaryLacks), func(name string) bool { return !selects(selected, name) }), " ")
		want.WithCounts = selects(selected, "messageCount", "messages", "messagesConnection")
	}
	want.WithCounts = want.WithCounts && want.Page == 0 // PostgreSQL would count for each row that an OFFSET skips
	list, err := loadPage(ctx, project, field[model.ConversationQuery]{"conversations", want}, with(r.store.Conversations, want))
	if err == nil && want.WithCounts && len(list.Nodes) > 0 { // which saves the loader its round trip
		prime(ctx, list.Nodes[0], messageCount, func(c *model.Conversation) int { return c.ListedCount })
	}
	return list, err
}

// selects reports whether a connection's selection has one of these fields, on itself or on its nodes.
func selects(set ast.SelectionSet, names ...string) bool {
	return slices.ContainsFunc(set, func(selection ast.Selection) bool {
		if f, ok := selection.(*ast.Field); ok && f.Name != "nodes" && f.Name != "edges" && f.Name != "node" {
			return slices.Contains(names, f.Name)
		}
		return selects(operation.Inside(selection), names...)
	})
}

func (r mutationResolver) StartConversation(ctx context.Context, in model.StartConversationInput) (model.Result, error) {
	c, err := r.store.StartConversation(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (r mutationResolver) CloseConversation(ctx context.Context, in model.CloseConversationInput) (model.Result, error) {
	c, err := r.store.CloseConversation(ctx, callerOf(ctx), in)
	return outcome(&model.ConversationSuccess{Conversation: c}, err)
}

func (actorResolver) Subject(ctx context.Context, actor *model.Actor) (*string, error) {
	return callerOf(ctx).SubjectOf(actor), nil
}

func (conversationResolver) Metadata(ctx context.Context, c *model.Conversation) (*model.JSON, error) {
	if !callerOf(ctx).IsVisitor() || c.PrivateKeys == "" {
		return &c.Metadata, nil
	}
	// Through a loader, so that the private keys are taken out once however many aliases ask.
	return load(ctx, c, plain("metadata"), func(_ context.Context, caller model.Caller, rows []*model.Conversation) (shown []*model.JSON, _ error) {
		for _, row := range rows {
			shown = append(shown, new(caller.MetadataOf(row)))
		}
		return shown, nil
	})
}

func (conversationResolver) PrivateKeys(ctx context.Context, c *model.Conversation) ([]string, error) {
	return callerOf(ctx).PrivateKeysOf(c), nil
}
