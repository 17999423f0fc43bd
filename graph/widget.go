package graph

import (
	"context"
	"net/http"
	"time"

	"parley/graph/internal/transport"
	"parley/model"
)

// guestGate is a Gate that renews and bounds guests. With any other, each guest is new.
type guestGate interface {
	// FormerGuest returns the guest that held a token, or the zero Caller.
	FormerGuest(token string) model.Caller
	// ChargeNewGuest counts a new guest against the request's address.
	ChargeNewGuest(r *http.Request, projectID int64) error
}

func (r mutationResolver) CreateGuestToken(ctx context.Context, in model.CreateGuestTokenInput) (model.Result, error) {
	request := transport.RequestOf(ctx)
	gate, knowsGuests := r.gate.(guestGate)
	var previous model.Caller
	if knowsGuests && in.PreviousToken != nil {
		previous = gate.FormerGuest(*in.PreviousToken)
	}
	guest, err := r.store.Guest(ctx, in, request.Header.Get("Origin"), previous)
	if err == nil && knowsGuests && in.PreviousToken == nil {
		err = gate.ChargeNewGuest(request, guest.ProjectID)
	}
	if err != nil {
		return outcome(nil, err)
	}
	expiry := time.Now().Add(model.GuestTokenLife).Truncate(time.Second)
	token, err := r.gate.Sign(guest, expiry)
	return outcome(&model.CreateGuestTokenSuccess{Token: token, ExpiresAt: model.TimeOf(expiry), ProjectID: guest.ProjectID, ContactID: guest.Subject}, err)
}

func (r mutationResolver) RotatePublishableKey(ctx context.Context, in model.RotatePublishableKeyInput) (model.Result, error) {
	project, err := r.store.RotatePublishableKey(ctx, callerOf(ctx), in)
	return outcome(&model.ProjectSuccess{Project: project}, err)
}

func (r projectResolver) widget(ctx context.Context, project *model.Project) (*model.Widget, error) {
	return load(ctx, project, plain("widget"), r.store.Widgets)
}

func (r projectResolver) WidgetTitle(ctx context.Context, project *model.Project) (*string, error) {
	widget, err := r.widget(ctx, project)
	if err != nil {
		return nil, err
	}
	return widget.Title, nil
}

func (r projectResolver) WidgetGreeting(ctx context.Context, project *model.Project) (*string, error) {
	widget, err := r.widget(ctx, project)
	if err != nil {
		return nil, err
	}
	return widget.Greeting, nil
}

func (r *runner) ListsOrigin(ctx context.Context, caller model.Caller, origin string) (bool, error) {
	return r.store.ListsOrigin(ctx, caller, origin)
}
