package graph

import (
	"context"
	"slices"

	"parley/model"
)

func (r mutationResolver) CreateWebhook(ctx context.Context, in model.CreateWebhookInput) (model.Result, error) {
	w, err := r.store.CreateWebhook(ctx, callerOf(ctx), in)
	return outcome(&model.WebhookSuccess{Webhook: w}, err)
}

func (r mutationResolver) UpdateWebhook(ctx context.Context, in model.UpdateWebhookInput) (model.Result, error) {
	w, err := r.store.UpdateWebhook(ctx, callerOf(ctx), in)
	return outcome(&model.WebhookSuccess{Webhook: w}, err)
}

func (r mutationResolver) RotateWebhookSecret(ctx context.Context, in model.RotateWebhookSecretInput) (model.Result, error) {
	w, err := r.store.RotateWebhookSecret(ctx, callerOf(ctx), in)
	return outcome(&model.WebhookSuccess{Webhook: w}, err)
}

func (r mutationResolver) DeleteWebhook(ctx context.Context, in model.WebhookRef) (model.Result, error) {
	return outcome(&model.DeleteWebhookSuccess{WebhookID: in.WebhookID}, r.store.DeleteWebhook(ctx, callerOf(ctx), in))
}

func (r mutationResolver) Redeliver(ctx context.Context, in model.RedeliverInput) (model.Result, error) {
	d, err := r.store.Redeliver(ctx, callerOf(ctx), in)
	return outcome(&model.RedeliverSuccess{Delivery: d}, err)
}

func (r projectResolver) Webhooks(ctx context.Context, project *model.Project) ([]*model.Webhook, error) {
	return load(ctx, project, plain("webhooks"), func(ctx context.Context, caller model.Caller, projects []*model.Project) ([][]*model.Webhook, error) {
		lists, err := r.store.Webhooks(ctx, caller, projects)
		readTogether(ctx, slices.Concat(lists...))
		return lists, err
	})
}

func (r webhookResolver) Deliveries(
	ctx context.Context, w *model.Webhook, status *model.DeliveryStatus, after *string, size *int,
) (*model.DeliveryConnection, error) {
	want, err := model.NewDeliveryQuery(status, after, size)
	if err != nil {
		return nil, err
	}
	return loadPage(ctx, w, field[model.DeliveryQuery]{"deliveries", want}, with(r.store.Deliveries, want))
}

func (r deliveryResolver) Attempts(ctx context.Context, d *model.Delivery) ([]*model.DeliveryAttempt, error) {
	return load(ctx, d, plain("attempts"), r.store.Attempts)
}
