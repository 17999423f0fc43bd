package rest

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"parley/model"
)

func (a api) jelou() dialect {
	return dialect{prefix: "/external-support", credential: model.ActorAPIKey, shape: jelouError, routes: []route{
		{"/{projectId}/conversations/close", map[string]action{"POST": a.jelouClose}},
	}}
}

const jelouReason = "closed_by_operator"

type jelouInput struct {
	BotID           string     `json:"botId"`
	UserID          string     `json:"userId"`
	RedirectPayload model.JSON `json:"redirectPayload"`
}

// translate returns the conversations to look among, and the close without its ids.
func (in jelouInput) translate(projectID int64) (*model.ConversationFilter, model.CloseConversationInput, error) {
	var problems model.Problems
	problems.ID("projectId", projectID)
	filter := &model.ConversationFilter{BotID: &in.BotID, ContactID: &in.UserID}
	if _, err := model.NewConversationQuery(nil, model.PageArgs{}, filter, nil); err != nil {
		problems = append(problems, model.FailureOf(err).Fields...)
	}
	closing := model.CloseConversationInput{ProjectID: projectID, Reason: new(jelouReason)}
	if in.RedirectPayload != "" {
		closing.Metadata = `{"redirectPayload":` + in.RedirectPayload + `}`
		var payload struct{ Type, Text model.JSON }
		switch {
		case json.Unmarshal([]byte(in.RedirectPayload), &payload) != nil:
			problems.Add("redirectPayload", "must be an object")
		case payload.Type == `"edge"` || (payload.Type == `"text"` && payload.Text == ""):
		case payload.Type != `"text"`:
			problems.Add("redirectPayload.type", "must be one of text, edge")
		case json.Unmarshal([]byte(payload.Text), &closing.ClosingMessage) != nil:
			problems.Add("redirectPayload.text", "must be a string")
			closing.ClosingMessage = nil
		}
	}
	problems = append(problems, closing.Problems()...)
	return filter, closing, renamed(problems.Err(), map[string]string{
		"filter.botId": "botId", "filter.contactId": "userId", "closingMessage": "redirectPayload.text", "metadata": "redirectPayload",
	})
}

func (a api) jelouClose(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error) {
	in, err := readJSON[jelouInput](w, r)
	if err != nil {
		return answer{}, err
	}
	filter, closing, err := in.translate(pathID(r, "projectId"))
	if err != nil {
		return answer{}, err
	}
	c, err := a.closeNewest(ctx, filter, closing)
	if err != nil {
		return answer{}, err
	}
	type closed struct {
		ConversationID string `json:"conversationId"`
		Status         string `json:"status"`
		EndedReason    string `json:"endedReason"`
	}
	return answer{http.StatusOK, struct {
		Message       []string `json:"message"`
		StatusMessage string   `json:"statusMessage"`
		Status        int      `json:"status"`
		Data          closed   `json:"data"`
	}{[]string{"Conversation closed successfully"}, "success", 1, closed{c.UUID, "closed", jelouReason}}}, nil
}

// closeNewest closes the newest active match. If another call gets there first, it looks again.
func (a api) closeNewest(ctx context.Context, filter *model.ConversationFilter, in model.CloseConversationInput) (*model.Conversation, error) {
	for {
		project, err := a.Query().Project(ctx, in.ProjectID)
		if err != nil {
			return nil, err
		}
		active, err := a.Project().Conversations(ctx, project, new(model.StatusActive), nil, new(1), nil, filter, nil)
		if err != nil {
			return nil, err
		}
		if len(active.Nodes) == 0 {
			return nil, model.ErrConversationNotFound
		}
		in.ConversationID = active.Nodes[0].ID
		c, err := a.closeConversation(ctx, in)
		if _, lost := errors.AsType[*model.ConversationClosedError](err); !lost {
			return c, err
		}
	}
}

func jelouError(_ *http.Request, f *model.Failure) answer {
	type problem struct {
		Code              string   `json:"code"`
		Key               string   `json:"key"`
		Description       string   `json:"description"`
		DeveloperMessages struct{} `json:"developerMessages"`
		ClientMessages    struct{} `json:"clientMessages"`
	}
	if f.Code == model.CodeForbidden || f.Code == model.CodeProjectNotFound { // another project's key
		f = model.ErrUnauthenticated
	}
	status, fields := f.Status(), map[string]string{}
	for _, field := range f.Fields {
		status, fields[field.Field] = http.StatusUnprocessableEntity, field.Message
	}
	return answer{status, struct {
		Message         string            `json:"message"`
		StatusMessage   string            `json:"statusMessage"`
		Status          int               `json:"status"`
		Error           problem           `json:"error"`
		ValidationError map[string]string `json:"validationError"`
	}{f.Message, "failed", 0, problem{Code: f.Code, Key: f.Code, Description: f.Error()}, fields}}
}
