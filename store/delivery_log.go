package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"parley/model"
)

// Deliveries returns the same page of each webhook's deliveries, newest first. Only an owner can have
// read the webhooks.
func (s *Store) Deliveries(
	ctx context.Context, _ model.Caller, webhooks []*model.Webhook, want model.DeliveryQuery,
) ([]*model.DeliveryConnection, error) {
	pages, err := newestByID("deliveries", "webhook_id", want.Paging, deliveryID,
		func(d *model.Delivery) int64 { return d.WebhookID },
		func(q query) {
			if want.Status != "" {
				q.where("status = ?", want.Status)
			}
		}).load(ctx, s.read(), each(webhooks, func(w *model.Webhook) int64 { return w.ID }))
	return each(pages, func(page []*model.Delivery) *model.DeliveryConnection {
		return model.IDPage(want.Paging, page, deliveryID)
	}), err
}

// Attempts returns each delivery's last 50 attempts, oldest first.
func (s *Store) Attempts(ctx context.Context, _ model.Caller, deliveries []*model.Delivery) ([][]*model.DeliveryAttempt, error) {
	lists, err := newestByID("delivery_attempts", "delivery_id", model.Paging{Size: 50 - 1},
		func(a *model.DeliveryAttempt) int64 { return a.ID },
		func(a *model.DeliveryAttempt) int64 { return a.DeliveryID }, nil).load(ctx, s.read(), each(deliveries, deliveryID))
	for _, attempts := range lists {
		slices.Reverse(attempts)
	}
	return lists, err
}

// Backlog returns how many deliveries are pending in all projects, and the age of the oldest.
func (s *Store) Backlog(ctx context.Context) (pending int, oldest time.Duration, err error) {
	now := s.now()
	var since model.Time
	err = s.read().query().ColumnExpr("count(*), coalesce(min(created_at), ?)", now).
		TableExpr("deliveries").Where("ended_at IS NULL").Scan(ctx, &pending, &since)
	return pending, now.UTC().Sub(since.UTC()), err
}

// HurryOrphans brings forward the retries of disabled and deleted webhooks, which then end unsent.
func (s *Store) HurryOrphans(ctx context.Context) error {
	return s.inBatches(ctx, func(tx session) (bool, error) {
		var ids []int64
		err := tx.scan(ctx, &ids, `
			SELECT id FROM deliveries WHERE ended_at IS NULL AND next_attempt_at > $1
				AND NOT EXISTS (SELECT 1 FROM webhooks WHERE id = webhook_id AND enabled) LIMIT 1`, s.now())
		if len(ids) == 0 {
			return false, err
		}
		d, err := tx.lockDelivery(ctx, ids[0])
		if err == nil && d.NextAttemptAt != nil {
			return true, tx.schedule(ctx, d, s.now())
		} else if errors.Is(err, model.ErrDeliveryNotFound) {
			return true, nil
		}
		return true, err
	})
}

// PruneDeliveries deletes the deliveries that ended more than keep ago.
func (s *Store) PruneDeliveries(ctx context.Context, keep time.Duration) error {
	return s.inBatches(ctx, func(tx session) (bool, error) {
		return tx.deleteSome(ctx, "deliveries", "id", batchRows, func(q query) { q.where("ended_at < ?", s.now().Add(-keep)) })
	})
}

func deliveryID(d *model.Delivery) int64 { return d.ID }
