package rest

import (
	"context"
	"net/http"

	"github.com/go-chi/chi/v5"

	"parley/model"
)

func (a api) siteAssist() dialect {
	return dialect{prefix: "/conversations", credential: model.ActorVisitor, shape: siteAssistError, routes: []route{
		{"/{uuid}/close", map[string]action{"POST": a.siteAssistClose}},
	}}
}

// codeUnreadable tells input of the wrong form from a value that breaks a rule, as SiteAssist does.
const codeUnreadable = "INVALID_REQUEST_BODY"

func (a api) siteAssistClose(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error) {
	in, err := readJSON[struct {
		CloseReason *string `json:"closeReason"`
	}](w, r)
	if err == nil {
		_, err = model.ParseUUID("conversationId", chi.URLParam(r, "uuid"))
	}
	if failure := model.FailureOf(err); failure != nil && failure.Code == model.CodeValidation {
		err = &model.Failure{Code: codeUnreadable, Message: "Invalid request", Fields: failure.Fields}
	}
	if err != nil {
		return answer{}, err
	}
	if _, err := a.closeByUUID(ctx, chi.URLParam(r, "uuid"), in.CloseReason); err != nil {
		return answer{}, renamed(err, map[string]string{"reason": "closeReason"})
	}
	return answer{http.StatusOK, struct {
		Success bool   `json:"success"`
		Message string `json:"message"`
	}{true, "Conversation closed successfully."}}, nil
}

func siteAssistError(r *http.Request, f *model.Failure) answer {
	type details struct {
		Field          string `json:"field,omitempty"`
		Reason         string `json:"reason,omitempty"`
		ConversationID string `json:"conversationId,omitempty"`
		RetryAfter     int    `json:"retryAfter,omitempty"`
	}
	type problem struct {
		Message string  `json:"message"`
		Code    string  `json:"code"`
		Details details `json:"details,omitzero"`
	}
	status, p := f.Status(), problem{f.Message, f.Code, details{RetryAfter: f.RetrySeconds()}}
	switch f.Code {
	case codeUnreadable:
		status, p.Message, p.Details.Field = http.StatusBadRequest, f.Error(), f.Fields[0].Field
	case model.CodeValidation:
		status, p.Details = http.StatusUnprocessableEntity, details{Field: f.Fields[0].Field, Reason: f.Fields[0].Message}
	case model.CodeUnauthenticated:
		p.Code, p.Message = "UNAUTHORIZED", "Authentication required"
	case model.CodeForbidden:
		p.Message = "Access denied to this conversation"
	case model.CodeConversationNotFound, model.CodeProjectNotFound:
		p = problem{"Conversation not found!", "CONVERSATION_NOT_FOUND", details{ConversationID: chi.URLParam(r, "uuid")}}
	}
	return answer{status, struct {
		Error problem `json:"error"`
	}{p}}
}
