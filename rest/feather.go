package rest

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/go-chi/chi/v5"
	"github.com/google/uuid"

	"parley/model"
)

func (a api) feather() dialect {
	return dialect{prefix: "/v2", credential: model.ActorAPIKey, shape: featherError, routes: []route{
		{"/conversations/{uuid}/close", map[string]action{"POST": a.featherClose}},
	}}
}

const (
	featherIDField = "conversation_id"
	featherTooLong = "must be at most 64 characters"
)

func (a api) featherClose(ctx context.Context, w http.ResponseWriter, r *http.Request) (answer, error) {
	id, err := model.ParseUUID(featherIDField, chi.URLParam(r, "uuid"))
	if err != nil {
		return answer{}, err
	}
	in, err := readJSON[struct {
		Reason *string `json:"reason"`
	}](w, r)
	if err != nil {
		return answer{}, err
	}
	if in.Reason != nil && utf8.RuneCountInString(*in.Reason) > 64 {
		return answer{}, model.Invalid("reason", featherTooLong)
	}
	c, err := a.closeByUUID(ctx, id, in.Reason)
	if err != nil {
		return answer{}, err
	}
	body, err := a.featherConversation(ctx, c)
	return answer{http.StatusOK, body}, err
}

type featherConversation struct {
	ID             string      `json:"id"`
	OrganizationID string      `json:"organization_id"`
	EndUserID      string      `json:"end_user_id"`
	Status         string      `json:"status"`
	Priority       string      `json:"priority"`
	SessionType    string      `json:"session_type"`
	Channel        string      `json:"channel"`
	Subject        string      `json:"subject"`
	Metadata       model.JSON  `json:"metadata"`
	MessageCount   int         `json:"message_count"`
	StartedAt      model.Time  `json:"started_at"`
	CreatedAt      model.Time  `json:"created_at"`
	UpdatedAt      model.Time  `json:"updated_at"`
	EndedAt        model.Time  `json:"ended_at"`
	ClosedAt       model.Time  `json:"closed_at"`
	DurationMs     int64       `json:"duration_ms"`
	FirstMessageAt *model.Time `json:"first_message_at"`
	LastMessageAt  *model.Time `json:"last_message_at"`

	// Parley has none of these.
	Origin             *string    `json:"origin"`
	ExternalSessionID  *string    `json:"external_session_id"`
	AssignedAgentID    *string    `json:"assigned_agent_id"`
	RetentionPolicyID  *string    `json:"retention_policy_id"`
	Summary            *string    `json:"summary"`
	SummaryPreview     *string    `json:"summary_preview"`
	TTLExpiresAt       *string    `json:"ttl_expires_at"`
	RetentionExpiresAt *string    `json:"retention_expires_at"`
	ArchivedAt         *string    `json:"archived_at"`
	ContextVariables   struct{}   `json:"context_variables"`
	MemorySynced       bool       `json:"memory_synced"`
	HasRecording       bool       `json:"has_recording"`
	EvalSummary        model.JSON `json:"eval_summary"`
}

const featherNoEvals = `{"eval_status":"none","total":0,"succeeded":0,"failed":0,"pending":0,` +
	`"critical_total":0,"critical_succeeded":0,"critical_failed":0,"critical_pending":0}`

func (a api) featherConversation(ctx context.Context, c *model.Conversation) (*featherConversation, error) {
	project, err := a.Conversation().Project(ctx, c)
	if err != nil {
		return nil, err
	}
	first, err := a.Conversation().Messages(ctx, c, nil, new(1), nil, nil)
	if err != nil {
		return nil, err
	}
	closedAt := c.Closure.ClosedAt
	body := &featherConversation{
		ID: c.UUID, OrganizationID: asUUID("tenant", project.TenantID), EndUserID: derivedUUID("conversation", c.UUID),
		Status: "closed", Priority: strings.ToLower(string(cmp.Or(c.Priority, model.PriorityNormal))), SessionType: "live",
		Channel: c.Channel, Subject: c.Title, Metadata: cmp.Or(c.Metadata, "{}"), MessageCount: first.TotalElements,
		StartedAt: c.CreatedAt, CreatedAt: c.CreatedAt, UpdatedAt: c.UpdatedAt, EndedAt: closedAt, ClosedAt: closedAt,
		DurationMs: closedAt.UTC().Sub(c.CreatedAt.UTC()).Milliseconds(), EvalSummary: featherNoEvals,
	}
	if c.Contact != nil {
		body.EndUserID = asUUID("contact", c.Contact.ExternalID)
	}
	if len(first.Nodes) > 0 {
		body.FirstMessageAt, body.LastMessageAt = &first.Nodes[0].CreatedAt, &c.UpdatedAt
	}
	return body, nil
}

// asUUID returns id if it is a UUID, and otherwise one that stands for it.
func asUUID(kind, id string) string {
	if parsed, err := model.ParseUUID(kind, id); err == nil {
		return parsed
	}
	return derivedUUID(kind, id)
}

// derivedUUID must never change, as clients keep what it returns.
func derivedUUID(kind, id string) string {
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte("parley:"+kind+":"+id)).String()
}

func featherError(_ *http.Request, f *model.Failure) answer {
	if len(f.Fields) == 0 || f.Fields[0].Field == "body" {
		return answer{f.Status(), struct {
			Error   string `json:"error"`
			Message string `json:"message"`
		}{strings.ToLower(f.Code), f.Error()}}
	}
	type detail struct {
		Loc  [2]string `json:"loc"`
		Msg  string    `json:"msg"`
		Type string    `json:"type"`
	}
	field := f.Fields[0]
	d := detail{[2]string{"body", field.Field}, field.Field + " " + field.Message, "string_type"}
	if field.Field == featherIDField {
		d.Loc[0], d.Type = "path", "uuid_parsing"
	} else if field.Message == featherTooLong {
		d.Type = "string_too_long"
	}
	return answer{http.StatusUnprocessableEntity, struct {
		Detail []detail `json:"detail"`
	}{[]detail{d}}}
}
