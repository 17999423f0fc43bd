package model

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A guest is a visitor whom nobody has vouched for. Its contact's id is random, and its token says that it is a guest's.

const (
	// GuestTokenLife is how long a guest's token works.
	GuestTokenLife = time.Hour
	// GuestDay is the time for which a GuestUsage is counted, from the first thing that the guest stores.
	GuestDay = 24 * time.Hour
	// guestRenewal is for how long after its expiry a guest's token can be traded for a new one.
	guestRenewal = 90 * 24 * time.Hour
)

// CreateGuestTokenInput is the input of createGuestToken.
type CreateGuestTokenInput struct {
	PublishableKey string
	PreviousToken  *string
}

// The refusals of createGuestToken.
var (
	ErrUnknownPublishableKey = Invalid("publishableKey", "must be a project's current publishable key; copy it from the project's settings")
	ErrNotRenewable          = Invalid("previousToken",
		"must be a token of a guest of this project who is still there, expired for at most 90 days; leave it out to become a new guest")
)

// Validate refuses a key that no project can have.
func (in CreateGuestTokenInput) Validate() error {
	var p Problems
	if p.label("", &in.PublishableKey); len(p) > 0 || !strings.HasPrefix(in.PublishableKey, publishablePrefix) {
		return ErrUnknownPublishableKey
	}
	return nil
}

// Guest returns a new guest for a page of this origin or, if previous is not nil, the one who held that token.
func (w *Widget) Guest(origin string, previous *Caller, now Time) (Caller, error) {
	switch {
	case !slices.Contains(w.OriginList(), strings.ToLower(origin)):
		return Caller{}, forbidden("This key works only on pages whose origin is among the project's widgetOrigins")
	case previous == nil:
		return Caller{Kind: ActorVisitor, Guest: true, ProjectID: w.ProjectID, Subject: "guest-" + strings.ToLower(rand.Text())}, nil
	case !previous.Guest || previous.ProjectID != w.ProjectID || previous.Expires.Add(guestRenewal) < now:
		return Caller{}, ErrNotRenewable
	default:
		return *previous, nil
	}
}

// CreateGuestTokenSuccess is the success of createGuestToken.
type CreateGuestTokenSuccess struct {
	result
	Token     string
	ExpiresAt Time
	ProjectID int64
	ContactID string
}

// GuestUsage is what a guest stores. As a limit, 0 in a field is none.
type GuestUsage struct{ Conversations, Messages, Bytes int64 }

// Usage is what storing the message uses.
func (in MessageInput) Usage() GuestUsage {
	return GuestUsage{Messages: 1, Bytes: int64(len(in.Content) + len(in.Metadata))}
}

// Usage is what starting the conversation uses.
func (in StartConversationInput) Usage() (usage GuestUsage) {
	if in.Message != nil {
		usage = in.Message.Usage()
	}
	return GuestUsage{1, usage.Messages, usage.Bytes + int64(len(in.Metadata))}
}

// Admits returns a Failure if a guest's total for a day that ends after wait is over the limit in something that it adds to.
func (limit GuestUsage) Admits(added, total GuestUsage, wait time.Duration) error {
	for _, of := range []struct {
		what                string
		limit, added, total int64
	}{
		{"conversations", limit.Conversations, added.Conversations, total.Conversations},
		{"messages", limit.Messages, added.Messages, total.Messages},
		{"bytes", limit.Bytes, added.Bytes, total.Bytes},
	} {
		if of.limit > 0 && of.added > 0 && of.total > of.limit {
			message := fmt.Sprintf("A guest may add %d %s a day; try again later", of.limit, of.what)
			return &Failure{Code: CodeRateLimited, Message: message, Limit: int(of.limit), RetryAfter: max(wait, time.Second)}
		}
	}
	return nil
}
