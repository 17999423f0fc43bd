package model

import (
	"encoding/base64"
	"strings"
	"unicode"
)

const maxCredentialChars = 4096

// CredentialKind is how a webhook proves itself to its receiver, beside the signature.
type CredentialKind string

// The kinds of credential.
const (
	CredentialBearer CredentialKind = "BEARER"
	CredentialAPIKey CredentialKind = "API_KEY"
	CredentialBasic  CredentialKind = "BASIC"
)

// Header names the header that carries a credential of this kind.
func (k CredentialKind) Header() string {
	if k == CredentialAPIKey {
		return "X-API-Key"
	}
	return "Authorization"
}

// WebhookCredentialInput is a credential for a receiver.
type WebhookCredentialInput struct {
	Kind     CredentialKind
	Username *string
	Secret   string
}

func (p *Problems) credential(in *WebhookCredentialInput) {
	if in == nil {
		return
	}
	basic := in.Kind == CredentialBasic
	switch {
	case basic != (in.Username != nil):
		p.Add("credential.username", "must be given for BASIC, and only then")
	case basic && strings.Contains(*in.Username, ":"):
		p.Add("credential.username", "must not contain a colon")
	default:
		p.label("credential.username", in.Username)
	}
	switch {
	case in.Secret == "":
		p.Add("credential.secret", "must not be empty")
	case strings.ContainsFunc(in.Secret, unicode.IsControl):
		p.Add("credential.secret", "must not contain control characters")
	default:
		p.text("credential.secret", in.Secret, maxCredentialChars)
	}
}

func (w *Webhook) setCredential(in *WebhookCredentialInput) {
	if in == nil {
		w.CredentialKind, w.Credential = nil, nil
		return
	}
	value := in.Secret
	switch in.Kind {
	case CredentialBearer:
		value = "Bearer " + value
	case CredentialBasic:
		value = "Basic " + base64.StdEncoding.EncodeToString([]byte(*in.Username+":"+value))
	}
	w.CredentialKind, w.Credential = &in.Kind, &value
}
