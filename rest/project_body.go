package rest

import (
	"context"
	"net/http"
	"time"

	"parley/model"
)

// The bodies of the project API. Its clients expect exactly these keys.
type (
	summary struct {
		ID           int64                    `json:"id"`
		Title        string                   `json:"title"`
		Status       model.ConversationStatus `json:"status"`
		MessageCount int                      `json:"messageCount"`
		CreatedAt    string                   `json:"createdAt"`
		UpdatedAt    string                   `json:"updatedAt"`
	}
	detail struct {
		summary
		Messages page[message] `json:"messages"`
	}
	message struct {
		ID        int64      `json:"id"`
		Role      model.Role `json:"role"`
		Content   string     `json:"content"`
		CreatedAt string     `json:"createdAt"`
	}
	page[T any] struct {
		Content       []T `json:"content"`
		Page          int `json:"page"`
		Size          int `json:"size"`
		TotalElements int `json:"totalElements"`
		TotalPages    int `json:"totalPages"`
	}
)

func summaryOf(c *model.Conversation, messageCount int) summary {
	return summary{c.ID, c.Title, c.Status, messageCount, wholeSeconds(c.CreatedAt), wholeSeconds(c.UpdatedAt)}
}

func messageOf(m *model.Message) message {
	return message{m.ID, m.Role, m.Content, wholeSeconds(m.CreatedAt)}
}

// reserveEncoded reserves what it takes to encode messages. A character that JSON escapes takes six bytes,
// so text within its limit could still make an answer of six times that.
func reserveEncoded(ctx context.Context, messages []*model.Message) error {
	const copies = 3 // the encoder's buffer has room to spare, and is then copied
	bytes := 0
	for _, m := range messages {
		for _, c := range []byte(m.Content) {
			if bytes++; c < ' ' || c == '<' || c == '>' || c == '&' {
				bytes += 5
			}
		}
	}
	if bytes > 2*model.MaxTextBytes {
		return model.ErrTooMuchText
	}
	return model.Reserve(ctx, copies*bytes)
}

func pageOf[N, T any](connection *model.Connection[N], content []T) page[T] {
	return page[T]{content, *connection.Page(), connection.Size, connection.TotalElements, connection.TotalPages()}
}

func wholeSeconds(t model.Time) string { return t.UTC().Format(time.RFC3339) }

func data[T any](status int, value T) answer {
	return answer{status, struct {
		Data T `json:"data"`
	}{value}}
}

func projectError(_ *http.Request, f *model.Failure) answer {
	return answer{f.Status(), struct {
		Status  int                `json:"status"`
		Code    string             `json:"code"`
		Message string             `json:"message"`
		Errors  []model.FieldError `json:"errors,omitempty"`
	}{f.Status(), f.Code, f.Message, f.Fields}}
}
