package model

import (
	"strconv"
	"strings"
)

// Body is what a webhook of this format is sent for an event that has just been made.
func (f WebhookFormat) Body(e *Event) (JSON, error) {
	if f == FormatJelou {
		return jelouBody(e)
	}
	return standardBody(e)
}

// The body of the format STANDARD. Its keys and values are those of the GraphQL schema.
type (
	standardEnvelope struct {
		Type      string        `json:"type"`
		Timestamp Time          `json:"timestamp"`
		Data      standardEvent `json:"data"`
	}
	standardEvent struct {
		ID             int64                 `json:"id,string"`
		Cursor         string                `json:"cursor"`
		ProjectID      int64                 `json:"projectId,string"`
		ConversationID int64                 `json:"conversationId,string"`
		Actor          Actor                 `json:"actor"`
		Changes        []string              `json:"changes,omitempty"`
		Conversation   *standardConversation `json:"conversation"`
		Message        *standardMessage      `json:"message"`
		ChangedMessage *changedMessage       `json:"changedMessage,omitempty"`
	}
	standardConversation struct {
		ID           int64              `json:"id,string"`
		UUID         string             `json:"uuid"`
		Title        string             `json:"title"`
		Status       ConversationStatus `json:"status"`
		Contact      *Participant       `json:"contact"`
		Bot          *Participant       `json:"bot"`
		Channel      string             `json:"channel"`
		Metadata     JSON               `json:"metadata"`
		Closure      *Closure           `json:"closure"`
		CreatedAt    Time               `json:"createdAt"`
		UpdatedAt    Time               `json:"updatedAt"`
		Handler      Handler            `json:"handler"`
		WaitingSince *Time              `json:"waitingSince"`
		PrivateKeys  JSON               `json:"privateKeys,omitempty"`
		Assignee     string             `json:"assignee,omitempty"`
		Labels       JSON               `json:"labels,omitempty"`
		Priority     Priority           `json:"priority,omitempty"`
		SnoozedUntil *Time              `json:"snoozedUntil,omitempty"`
		Rating       *Rating            `json:"rating,omitempty"`
	}
	changedMessage struct {
		ID         int64     `json:"id,string"`
		Feedback   *Feedback `json:"feedback"`
		RedactedAt *Time     `json:"redactedAt"`
	}
	standardMessage struct {
		ID          int64        `json:"id,string"`
		Sequence    int          `json:"sequence"`
		Role        Role         `json:"role"`
		Content     string       `json:"content"`
		Metadata    JSON         `json:"metadata"`
		CreatedAt   Time         `json:"createdAt"`
		PrivateKeys JSON         `json:"privateKeys,omitempty"`
		Author      *Author      `json:"author"`
		ReplyStatus *ReplyStatus `json:"replyStatus,omitempty"`
		Attachments JSON         `json:"attachments,omitempty"`
	}
)

func standardBody(e *Event) (JSON, error) {
	data := standardEvent{ID: e.ID, Cursor: e.Cursor(), ProjectID: e.ProjectID, ConversationID: e.ConversationID, Actor: e.Actor, Changes: System.ChangesOf(e)}
	if c := e.Conversation; c != nil {
		data.Conversation = &standardConversation{
			c.ID, c.UUID, c.Title, c.Status, c.Contact, c.Bot, c.Channel, c.Metadata, c.Closure, c.CreatedAt, c.UpdatedAt, c.Handler, c.WaitingSince, c.PrivateKeys,
			c.Assignee, c.Labels, c.Priority, c.SnoozedUntil, c.Rating,
		}
	}
	if m := e.Message; m != nil && e.Type == ConversationUpdated {
		data.ChangedMessage = &changedMessage{m.ID, m.Feedback, m.RedactedAt}
	} else if m != nil {
		data.Message = &standardMessage{m.ID, m.Sequence, m.Role, m.Content, m.Metadata, m.CreatedAt, m.PrivateKeys, m.Author, m.ReplyStatus, m.Attachments}
	}
	return EncodeJSON(standardEnvelope{strings.ToLower(strings.ReplaceAll(string(e.Type), "_", ".")), e.OccurredAt, data})
}

// The body of the format JELOU.
type (
	jelouEnvelope struct {
		Event        string     `json:"event"`
		Timestamp    int64      `json:"timestamp"`
		Field        string     `json:"field"`
		Object       string     `json:"object"`
		EventType    string     `json:"event_type"`
		ProjectID    string     `json:"project_id"`
		RoomID       string     `json:"room_id"`
		Contact      jelouParty `json:"contact"`
		Conversation struct {
			ID string `json:"id"`
		} `json:"conversation"`
		Bot   jelouParty `json:"bot"`
		Value struct {
			Reason          string `json:"reason"`
			RedirectPayload JSON   `json:"redirectPayload,omitempty"`
		} `json:"value"`
	}
	jelouParty struct {
		ID   string `json:"id"`
		Name string `json:"name"`
	}
)

func jelouBody(e *Event) (_ JSON, err error) {
	party := func(p *Participant) jelouParty {
		if p == nil {
			return jelouParty{}
		}
		return jelouParty{p.ExternalID, valueOr(p.Name, "")}
	}
	c := e.Conversation
	body := jelouEnvelope{
		Event: "conversation.close", Timestamp: e.OccurredAt.UTC().UnixMilli(),
		Field: "conversation", Object: "conversation_event", EventType: "close",
		ProjectID: strconv.FormatInt(e.ProjectID, 10), RoomID: c.UUID, Contact: party(c.Contact), Bot: party(c.Bot),
	}
	body.Conversation.ID, body.Value.Reason = c.UUID, valueOr(e.Reason, "closed_by_operator")
	if e.Reason == nil && e.Actor.Kind == ActorVisitor {
		body.Value.Reason = "closed_by_user"
	}
	body.Value.RedirectPayload, err = e.Metadata.stringified("redirectPayload")
	if err == nil && body.Value.RedirectPayload == "" && e.ClosingMessage != nil {
		body.Value.RedirectPayload, err = EncodeJSON(map[string]string{"type": "text", "text": *e.ClosingMessage})
	}
	if err != nil {
		return "", err
	}
	return EncodeJSON(body)
}
