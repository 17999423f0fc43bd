package model

import "time"

const maxSeconds = 30 * 24 * 60 * 60 // of a visitor token's life, and of a webhook secret's overlap

// CreateVisitorTokenInput is the input of createVisitorToken.
type CreateVisitorTokenInput struct {
	ProjectID   int64
	ContactID   string
	TTLSeconds  *int
	ContactName *string
}

// Validate returns a ValidationError that names every bad field.
func (in CreateVisitorTokenInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.identifier("contactId", &in.ContactID)
	p.identifier("contactName", in.ContactName)
	p.between("ttlSeconds", in.seconds(), 1, maxSeconds)
	return p.Err()
}

func (in CreateVisitorTokenInput) seconds() int { return valueOr(in.TTLSeconds, 3600) }

// Expiry is when the token ends, in the whole seconds that a token can hold.
func (in CreateVisitorTokenInput) Expiry(now time.Time) time.Time {
	return time.Unix(now.Unix()+int64(in.seconds()), 0)
}

// CreateVisitorTokenSuccess is the success of createVisitorToken.
type CreateVisitorTokenSuccess struct {
	result
	Token     string
	ExpiresAt Time
}
