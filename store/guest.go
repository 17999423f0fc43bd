package store

import (
	"context"
	"errors"

	"parley/model"
)

// Guest returns a guest for a page of this origin: a new one or, if the input has a previous token, its holder.
// previous is that holder, or the zero Caller if the token is not sound. It stores nothing, and needs no credential.
func (s *Store) Guest(ctx context.Context, in model.CreateGuestTokenInput, origin string, previous model.Caller) (model.Caller, error) {
	if err := in.Validate(); err != nil {
		return model.Caller{}, err
	}
	widget, err := one[model.Widget](ctx, s.read().query().where("publishable_key = ?", in.PublishableKey), model.ErrUnknownPublishableKey)
	if err != nil {
		return model.Caller{}, err
	}
	if in.PreviousToken == nil {
		return widget.Guest(origin, nil, s.now())
	}
	guest, err := widget.Guest(origin, &previous, s.now())
	if err == nil {
		err = s.read().checkVisitor(ctx, guest)
	}
	if errors.Is(err, model.ErrTokenEnded) {
		return model.Caller{}, model.ErrNotRenewable
	}
	return guest, err
}

// WithGuestLimit returns a Store on the same connections in which a guest may add this much a day.
func (s *Store) WithGuestLimit(limit model.GuestUsage) *Store {
	clone := *s
	clone.guestLimit = limit
	return &clone
}

// oneChange is the usage of a change that can be made again and again, each time with an event.
var oneChange = model.GuestUsage{Messages: 1}

// spend counts what a guest stores, or refuses it. Being part of the transaction, the count is exact on any number of
// processes. Any other caller passes. It comes after the conversation's lock, and before the contact's and the project's.
func (s session) spend(ctx context.Context, caller model.Caller, added model.GuestUsage) error {
	if !caller.Guest || s.store.guestLimit == (model.GuestUsage{}) {
		return nil
	}
	var today struct {
		model.GuestUsage
		EndsAt model.Time
	}
	now := s.store.now()
	err := s.scan(ctx, &today, `
		INSERT INTO guest_usage AS so_far (project_id, tag, ends_at, conversations, messages, bytes) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (project_id, tag) DO UPDATE SET
			ends_at = CASE WHEN so_far.ends_at > $7 THEN so_far.ends_at ELSE $3 END,
			conversations = CASE WHEN so_far.ends_at > $7 THEN so_far.conversations ELSE 0 END + $4,
			messages = CASE WHEN so_far.ends_at > $7 THEN so_far.messages ELSE 0 END + $5,
			bytes = CASE WHEN so_far.ends_at > $7 THEN so_far.bytes ELSE 0 END + $6
		RETURNING ends_at, conversations, messages, bytes`,
		caller.ProjectID, model.VisitorTag(caller.Subject), now.Add(model.GuestDay), added.Conversations, added.Messages, added.Bytes, now)
	if err != nil {
		return err
	}
	return s.store.guestLimit.Admits(added, today.GuestUsage, today.EndsAt.UTC().Sub(now.UTC()))
}

var guestUsageRows = deletable{table: "guest_usage", key: "project_id, tag"}

// PruneGuestUsage deletes the counts of days that are over.
func (s *Store) PruneGuestUsage(ctx context.Context) error {
	ctx = asChore(ctx, "prune guest usage")
	return s.inSteps(ctx, func(tx session) (bool, error) {
		return tx.deleteSome(ctx, guestUsageRows, func(q query) { q.where("ends_at <= ?", s.now()).unlessLocked() })
	})
}
