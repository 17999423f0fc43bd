package store

import (
	"context"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"parley/model"
)

// Deliveries returns the same page of each webhook's deliveries, newest first. Only an owner can have
// read the webhooks.
func (s *Store) Deliveries(
	ctx context.Context, _ model.Caller, webhooks []*model.Webhook, want model.DeliveryQuery,
) ([]*model.DeliveryConnection, error) {
	list := newestByID("deliveries", "webhook_id", want.Paging, deliveryID, func(d *model.Delivery) int64 { return d.WebhookID })
	list.index = "deliveries_by_webhook"
	if want.Status != "" {
		list.index = "deliveries_by_status"
	}
	ofWebhook := list.choose
	list.choose = func(q query, webhook bun.Safe) {
		ofWebhook(q, webhook)
		if q.Where(readable); want.Status != "" {
			q.indexed("status", q.arg(want.Status))
		}
	}
	pages, err := list.load(ctx, s.read(), each(webhooks, func(w *model.Webhook) int64 { return w.ID }))
	return each(pages, func(page []*model.Delivery) *model.DeliveryConnection {
		return model.IDPage(want.Paging, page, deliveryID)
	}), err
}

// Attempts returns each delivery's last 50 attempts, oldest first.
func (s *Store) Attempts(ctx context.Context, _ model.Caller, deliveries []*model.Delivery) ([][]*model.DeliveryAttempt, error) {
	lists, err := newestByID("delivery_attempts", "delivery_id", model.Paging{Size: 50 - 1},
		func(a *model.DeliveryAttempt) int64 { return a.ID },
		func(a *model.DeliveryAttempt) int64 { return a.DeliveryID }).load(ctx, s.read(), each(deliveries, deliveryID))
	for _, attempts := range lists {
		slices.Reverse(attempts)
	}
	return lists, err
}

// Backlog returns how many deliveries are pending in all projects, and the age of the oldest.
func (s *Store) Backlog(ctx context.Context) (pending int, oldest time.Duration, err error) {
	now := s.now()
	var since model.Time
	q := s.read().query()
	err = q.ColumnExpr("count(*), coalesce(min(created_at), ?)", q.arg(now)).TableExpr("deliveries").Where("ended_at IS NULL").Scan(ctx, &pending, &since)
	return pending, now.UTC().Sub(since.UTC()), err
}

func deliveryID(d *model.Delivery) int64 { return d.ID }
