package graph

import (
	"context"
	"time"

	"parley/model"
)

func (r mutationResolver) CreateAPIKey(ctx context.Context, in model.CreateAPIKeyInput) (model.Result, error) {
	key, secret, err := r.store.CreateAPIKey(ctx, callerOf(ctx), in)
	return outcome(&model.APIKeySuccess{APIKey: key, Secret: secret}, err)
}

func (r mutationResolver) RevokeAPIKey(ctx context.Context, in model.RevokeAPIKeyInput) (model.Result, error) {
	key, err := r.store.RevokeAPIKey(ctx, callerOf(ctx), in)
	return outcome(&model.APIKeySuccess{APIKey: key}, err)
}

func (r projectResolver) APIKeys(ctx context.Context, project *model.Project, after *string, size *int) (*model.APIKeyConnection, error) {
	paging, err := model.NewIDPaging(after, size)
	if err != nil {
		return nil, err
	}
	return load(ctx, project, field[model.Paging]{"apiKeys", paging}, with(r.store.APIKeys, paging))
}

func (r mutationResolver) CreateVisitorToken(ctx context.Context, in model.CreateVisitorTokenInput) (model.Result, error) {
	visitor, err := r.store.Visitor(ctx, callerOf(ctx), in)
	if err != nil {
		return outcome(nil, err)
	}
	expiry := in.Expiry(time.Now())
	token, err := r.gate.Sign(visitor, expiry)
	return outcome(&model.CreateVisitorTokenSuccess{Token: token, ExpiresAt: model.TimeOf(expiry)}, err)
}
