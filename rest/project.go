package rest

import (
	"context"
	"net/http"

	"parley/model"
)

func (a api) projectAPI() dialect {
	const conversations = "/{projectId}/conversations"
	return dialect{prefix: "/projects", shape: projectError, routes: []route{
		{conversations, map[string]action{"GET": a.list, "POST": a.start}},
		{conversations + "/{conversationId}", map[string]action{"GET": a.read}},
		{conversations + "/{conversationId}/close", map[string]action{"PUT": a.close}},
		{conversations + "/{conversationId}/messages", map[string]action{"POST": a.sendMessage}},
	}}
}

func (a api) list(ctx context.Context, _ http.ResponseWriter, r *http.Request) (answer, error) {
	query := r.URL.Query()
	var status *model.ConversationStatus
	if text := query.Get("status"); text != "" {
		status = new(model.ConversationStatus(text))
	}
	var filter model.ConversationFilter
	if contact := query.Get("contactId"); contact != "" {
		filter.ContactID = &contact
	}
	args := pageArgs(query)
	_, err := model.NewConversationQuery(status, args, &filter, nil)
	if err := checkRead(r, renamed(err, map[string]string{"filter.contactId": "contactId"}), "projectId"); err != nil {
		return answer{}, err
	}
	project, err := a.Query().Project(ctx, pathID(r, "projectId"))
	if err != nil {
		return answer{}, err
	}
	conversations, err := a.Project().Conversations(ctx, project, status, args.Page, args.Size, nil, &filter, nil)
	if err != nil {
		return answer{}, err
	}
	summaries := make([]summary, len(conversations.Nodes))
	for i, c := range conversations.Nodes {
		if summaries[i], err = a.summary(ctx, c); err != nil {
			return answer{}, err
		}
	}
	return data(http.StatusOK, pageOf(conversations, summaries)), nil
}

func (a api) read(ctx context.Context, _ http.ResponseWriter, r *http.Request) (answer, error) {
	args := pageArgs(r.URL.Query())
	_, err := model.NewMessageQuery(args, nil)
	if err := checkRead(r, err, "projectId", "conversationId"); err != nil {
		return answer{}, err
	}
	project, err := a.Query().Project(ctx, pathID(r, "projectId"))
	if err != nil {
		return answer{}, err
	}
	c, err := a.Project().Conversation(ctx, project, pathID(r, "conversationId"))
	if err != nil {
		return answer{}, err
	}
	messages, err := a.Conversation().Messages(ctx, c, args.Page, args.Size, nil, nil)
	if err != nil {
		return answer{}, err
	}
	if err := reserveEncoded(ctx, messages.Nodes); err != nil {
		return answer{}, err
	}
	content := make([]message, len(messages.Nodes))
	for i, m := range messages.Nodes {
		content[i] = messageOf(m)
	}
	return data(http.StatusOK, detail{summaryOf(c, messages.TotalElements), pageOf(messages, content)}), nil
}

func (a api) close(ctx context.Context, _ http.ResponseWriter, r *http.Request) (answer, error) {
	closed, err := a.closeConversation(ctx, model.CloseConversationInput{
		ProjectID:      pathID(r, "projectId"),
		ConversationID: pathID(r, "conversationId"),
	})
	if err != nil {
		return answer{}, err
	}
	body, err := a.summary(ctx, closed)
	return data(http.StatusOK, body), err
}

func (a api) summary(ctx context.Context, c *model.Conversation) (summary, error) {
	count, err := a.Conversation().MessageCount(ctx, c)
	return summaryOf(c, count), err
}
