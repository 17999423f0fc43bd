package model

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxWebhooks = 20
	maxURLChars = 2048
)

// WebhookFormat is the shape of a webhook's bodies and signatures.
type WebhookFormat string

// The formats.
const (
	FormatStandard WebhookFormat = "STANDARD"
	FormatJelou    WebhookFormat = "JELOU"
)

// Webhook is an address to which a project's events are posted.
type Webhook struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	TenantID       string
	URL            string
	Format         WebhookFormat
	Events         []EventType
	Enabled        bool
	CredentialKind *CredentialKind
	Credential     *string // the value of the kind's header
	Secret         string
	PreviousSecret *string
	OverlapEndsAt  *Time // until when PreviousSecret signs too
	CreatedAt      Time
}

// Wants reports whether the event is to be delivered to the webhook.
func (w *Webhook) Wants(e *Event) bool { return w.Enabled && slices.Contains(w.Events, e.Type) }

// Secrets returns the secrets that sign at this time, oldest first.
func (w *Webhook) Secrets(now Time) []string {
	if w.PreviousSecret != nil && now < *w.OverlapEndsAt {
		return []string{*w.PreviousSecret, w.Secret}
	}
	return []string{w.Secret}
}

// newWebhookSecret is in the form that Standard Webhooks asks for.
func newWebhookSecret() string {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // never fails
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// CreateWebhookInput is the input of createWebhook.
type CreateWebhookInput struct {
	ProjectID  int64
	URL        string
	Format     *WebhookFormat
	Events     []EventType
	Credential *WebhookCredentialInput
}

// Validate returns a ValidationError that names every bad field.
func (in CreateWebhookInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.webhookURL(in.URL)
	p.events(in.Events, valueOr(in.Format, FormatStandard))
	p.credential(in.Credential)
	return p.Err()
}

// Webhook returns the webhook that the input describes, unless the project has enough of them.
func (in CreateWebhookInput) Webhook(project *Project, now Time) (*Webhook, error) {
	if project.WebhookCount >= maxWebhooks {
		return nil, Invalid("projectId", fmt.Sprintf("has the limit of %d webhooks already", maxWebhooks))
	}
	w := &Webhook{
		ProjectID: in.ProjectID, TenantID: project.TenantID, URL: in.URL, Format: valueOr(in.Format, FormatStandard),
		Enabled: true, Secret: newWebhookSecret(), CreatedAt: now,
	}
	w.choose(in.Events)
	w.setCredential(in.Credential)
	return w, nil
}

// choose stores the types by name, so that a type added in a later release surprises no receiver.
func (w *Webhook) choose(types []EventType) {
	w.Events = slices.DeleteFunc(slices.Clone(w.Format.eventTypes()), func(t EventType) bool {
		return types != nil && !slices.Contains(types, t)
	})
}

func (f WebhookFormat) eventTypes() []EventType {
	if f == FormatJelou {
		return []EventType{ConversationClosed}
	}
	return eventTypes
}

func (p *Problems) events(types []EventType, format WebhookFormat) {
	if types != nil && len(types) == 0 {
		p.Add("events", "must not be empty")
	}
	for _, t := range types {
		if !slices.Contains(format.eventTypes(), t) {
			oneOf(p, "events", t, format.eventTypes()...)
			return
		}
	}
}

func (p *Problems) webhookURL(text string) {
	u, err := url.Parse(text)
	switch {
	case err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" || strings.Contains(text, " "):
		p.Add("url", "must be an http or https URL")
	case u.User != nil:
		p.Add("url", "must not hold a user or a password; give them as the credential")
	case !validPort(u.Port()):
		p.Add("url", "must have a port from 1 to 65535")
	default:
		p.text("url", text, maxURLChars)
	}
}

func validPort(port string) bool {
	n, err := strconv.ParseUint(port, 10, 16)
	return port == "" || (err == nil && n > 0)
}

// WebhookRef names a webhook. It is the input of deleteWebhook, and part of the other inputs.
type WebhookRef struct {
	ProjectID int64
	WebhookID int64
}

// Validate returns a ValidationError that names every bad field.
func (in WebhookRef) Validate() error { return in.problems().Err() }

func (in WebhookRef) problems() *Problems {
	p := new(Problems)
	p.ID("projectId", in.ProjectID)
	p.ID("webhookId", in.WebhookID)
	return p
}

// UpdateWebhookInput is the input of updateWebhook. What is nil stays as it is.
type UpdateWebhookInput struct {
	WebhookRef
	URL              *string
	Events           []EventType
	Enabled          *bool
	Credential       *WebhookCredentialInput
	RemoveCredential *bool
}

// Validate returns a ValidationError that names every bad field.
func (in UpdateWebhookInput) Validate() error {
	p := in.problems()
	if in.URL != nil {
		p.webhookURL(*in.URL)
	}
	p.events(in.Events, FormatStandard)
	p.credential(in.Credential)
	if in.Credential != nil && valueOr(in.RemoveCredential, false) {
		p.Add("removeCredential", "cannot be combined with a credential")
	}
	return p.Err()
}

// Update applies the input. A stored credential never follows the webhook to another host, where
// whoever changed the URL could read it.
func (w *Webhook) Update(in UpdateWebhookInput) error {
	var p Problems
	p.events(in.Events, w.Format)
	address := valueOr(in.URL, w.URL)
	if in.Credential != nil || valueOr(in.RemoveCredential, false) {
		w.setCredential(in.Credential)
	} else if w.Credential != nil && origin(address) != origin(w.URL) {
		p.Add("credential", "must be given again, or removed, when the URL moves to another host")
	}
	if in.Events != nil {
		w.choose(in.Events)
	}
	w.URL, w.Enabled = address, valueOr(in.Enabled, w.Enabled)
	return p.Err()
}

func origin(valid string) string {
	u, _ := url.Parse(valid)
	return u.Scheme + "://" + strings.ToLower(u.Host)
}

// RotateWebhookSecretInput is the input of rotateWebhookSecret.
type RotateWebhookSecretInput struct {
	WebhookRef
	OverlapSeconds int
}

// Validate returns a ValidationError that names every bad field.
func (in RotateWebhookSecretInput) Validate() error {
	p := in.problems()
	p.between("overlapSeconds", in.OverlapSeconds, 0, maxSeconds)
	return p.Err()
}

// Rotate gives the webhook a new secret.
func (w *Webhook) Rotate(in RotateWebhookSecretInput, now Time) {
	w.PreviousSecret, w.Secret = new(w.Secret), newWebhookSecret()
	w.OverlapEndsAt = new(now.Add(time.Duration(in.OverlapSeconds) * time.Second))
}

// WebhookSuccess is the success of a mutation that answers with a webhook.
type WebhookSuccess struct {
	result
	Webhook *Webhook
}

// Secret is a field only of the successes that have just made one.
func (s *WebhookSuccess) Secret() string { return s.Webhook.Secret }

// DeleteWebhookSuccess is the success of deleteWebhook.
type DeleteWebhookSuccess struct {
	result
	WebhookID int64
}
