package store

import (
	"context"
	"errors"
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

// ResumeDeletions schedules each delivery of a deletion that waits in a line with no head. Erasure takes the
// others of its line without a look at what stands behind them.
func (s *Store) ResumeDeletions(ctx context.Context) error {
	const stalled = `event_type = ` + deletion + ` AND ended_at IS NULL AND NOT EXISTS (
		SELECT 1 FROM deliveries AS head WHERE head.conversation_id = deliveries.conversation_id AND head.webhook_id = deliveries.webhook_id
			AND head.ended_at IS NULL AND head.next_attempt_at IS NOT NULL)`
	var ids []int64
	err := s.read().scan(ctx, &ids, `SELECT id FROM deliveries WHERE `+stalled)
	for i := 0; err == nil && i < len(ids); i++ {
		err = s.write(ctx, func(tx session) error {
			d, err := tx.lockDelivery(ctx, ids[i])
			if errors.Is(err, model.ErrDeliveryNotFound) || (err == nil && (d.EndedAt != nil || d.NextAttemptAt != nil)) {
				return nil
			} else if err != nil {
				return err
			}
			return tx.schedule(ctx, d, s.now())
		})
	}
	return err
}

// PruneDeliveries deletes the deliveries that ended more than keep ago.
func (s *Store) PruneDeliveries(ctx context.Context, keep time.Duration) error {
	return s.inBatches(ctx, func(tx session) (bool, error) {
		return tx.deleteSome(ctx, "deliveries", "id", batchRows, func(q query) { q.where("ended_at < ?", s.now().Add(-keep)) })
	})
}

func deliveryID(d *model.Delivery) int64 { return d.ID }
