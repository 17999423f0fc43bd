package model

import "crypto/rand"

// APIKeyPrefix begins every API key, so that people and secret scanners recognise one.
const APIKeyPrefix = "parley_"

// APIKey is a backend's credential for one project. Only its hash is kept.
type APIKey struct {
	ID        int64 `bun:",pk,autoincrement"`
	ProjectID int64
	Name      string
	Hint      string // the secret's first characters
	Hash      string
	CreatedAt Time
	RevokedAt *Time
}

// NewAPIKeySecret returns a random secret, and as much of it as may be shown again.
func NewAPIKeySecret() (secret, hint string) {
	secret = APIKeyPrefix + rand.Text() + rand.Text()[:14]
	return secret, secret[:len(APIKeyPrefix)+4]
}

// CreateAPIKeyInput is the input of createApiKey.
type CreateAPIKeyInput struct {
	ProjectID int64
	Name      string
}

// Validate returns a ValidationError that names every bad field.
func (in CreateAPIKeyInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.name("name", in.Name)
	return p.Err()
}

// RevokeAPIKeyInput is the input of revokeApiKey.
type RevokeAPIKeyInput struct {
	ProjectID int64
	APIKeyID  int64
}

// Validate returns a ValidationError that names every bad field.
func (in RevokeAPIKeyInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("apiKeyId", in.APIKeyID)
	return p.Err()
}

// APIKeySuccess is the success of a mutation that answers with a key.
type APIKeySuccess struct {
	result
	APIKey *APIKey
	Secret string
}
