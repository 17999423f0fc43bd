package model

import (
	"context"
	"time"
)

// Contact is a person who has a conversation in a project.
type Contact struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	ExternalID     string
	Name           *string `bun:",scanonly"`
	LastActivityAt Time
}

// AfterScanRow counts the contact's text.
func (c *Contact) AfterScanRow(ctx context.Context) error {
	return spend(ctx, lengths(&c.ExternalID, c.Name))
}

// ContactConnection is a page of contacts.
type ContactConnection = Connection[Contact]

// NewContactPaging applies defaults to the arguments of a list of contacts, and validates them.
func NewContactPaging(after *string, size *int) (Paging, error) {
	var p Problems
	paging := p.paging(PageArgs{After: after, Size: size}, 20, contactCursor)
	return paging, p.Err()
}

// ContactPage wraps up to Size+1 contacts.
func ContactPage(paging Paging, contacts []*Contact) *ContactConnection {
	return newConnection(paging, contacts, func(c *Contact) Cursor { return Cursor{kind: contactCursor, Key: int64(c.LastActivityAt), ID: c.ID} })
}

// ValidateContactID checks a contact's id that is the whole of an input.
func ValidateContactID(field, id string) error {
	var p Problems
	p.identifier(field, &id)
	return p.Err()
}

// MergeContactInput is the input of mergeContact.
type MergeContactInput struct {
	ProjectID    int64
	VisitorToken string
	Into         Participant
}

// Validate returns a ValidationError that names every bad field.
func (in MergeContactInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.participant("into", &in.Into)
	return p.Err()
}

// ErrBadProof refuses a merge.
var ErrBadProof = Invalid("visitorToken", "must be a visitor token of this project that still works")

// DeleteContactInput is the input of deleteContact.
type DeleteContactInput struct {
	ProjectID int64
	ContactID string
}

// Validate returns a ValidationError that names every bad field.
func (in DeleteContactInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.identifier("contactId", &in.ContactID)
	return p.Err()
}

// ContactSuccess is the success of mergeContact and deleteContact.
type ContactSuccess struct {
	result
	ContactID string
	Finished  bool
}

// ErrTokenEnded refuses a token that its contact had before it was merged or deleted.
var ErrTokenEnded = &Failure{Code: CodeUnauthenticated, Message: "Access token has been ended, as its contact was merged or deleted; get a new one"}

// Outlasts reports whether a visitor's token still works, if its contact's tokens were ended at that time. A token
// that does not say when it was issued counts as earlier for as long as a token of Parley's own can last. A guest is
// ended for good, or a renewal that raced with the end would escape it.
func (c Caller) Outlasts(ended, now Time) bool {
	if c.Issued == 0 {
		return !c.Guest && now > ended.Add(maxSeconds*time.Second)
	}
	return !c.Guest && c.Issued > ended
}
