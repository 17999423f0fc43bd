package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"parley/model"
)

// tasksPerRun bounds what one run of a chore lists. The next run takes the rest.
const tasksPerRun = 100_000

// HurryOrphans ends, unsent, the deliveries that wait for a retry to a disabled or deleted webhook. It gives them no
// jobs, behind which the deliveries of others would have to queue.
func (s *Store) HurryOrphans(ctx context.Context) error {
	var heads []task
	err := s.read().scan(ctx, &heads, `
		SELECT id, project_id FROM deliveries`+s.indexHint("deliveries_pending")+` WHERE ended_at IS NULL AND next_attempt_at > $1
			AND NOT EXISTS (SELECT 1 FROM webhooks WHERE id = webhook_id AND enabled) ORDER BY conversation_id LIMIT $2`, s.now(), tasksPerRun)
	if err != nil {
		return err
	}
	return s.throughTasks(ctx, "orphans", heads, func(ctx context.Context, _ int64, ids []int64) (taken int, err error) {
		err = s.write(ctx, func(tx session) error {
			for taken = 0; taken == 0 || (taken < len(ids) && tx.hasTime()); taken++ {
				if err := tx.endOrphans(ctx, ids[taken]); err != nil && !errors.Is(err, model.ErrDeliveryNotFound) {
					return err
				}
			}
			return nil
		})
		return taken, err
	})
}

// endOrphans ends the line that a delivery heads. What it has no time for is left to jobs, one after the other.
func (s session) endOrphans(ctx context.Context, head int64) error {
	d, err := s.lockDelivery(ctx, head)
	if err != nil || d.NextAttemptAt == nil || *d.NextAttemptAt <= s.store.now() { // then a job may be at work on it
		return err
	}
	var enabled bool
	if err := s.scan(ctx, &enabled, `SELECT EXISTS (SELECT 1 FROM webhooks WHERE id = $1 AND enabled)`, d.WebhookID); err != nil || enabled {
		return err
	}
	for {
		if err := s.insertAttempt(ctx, d, model.UnsentAttempt(s.store.now())); err != nil {
			return err
		}
		if !s.hasTime() {
			return s.endDelivery(ctx, d, model.DeliveryFailed)
		}
		if d, err = s.leaveLine(ctx, d, model.DeliveryFailed); errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// ResumeDeletions schedules each delivery of a deletion that waits in a line with no head. Erasure takes the
// others of its line without a look at what stands behind them.
func (s *Store) ResumeDeletions(ctx context.Context) error {
	var stalled []task
	err := s.read().scan(ctx, &stalled, `SELECT id, project_id FROM deliveries WHERE event_type = `+deletion+` AND ended_at IS NULL AND NOT EXISTS (
		SELECT 1 FROM deliveries AS head WHERE head.conversation_id = deliveries.conversation_id AND head.webhook_id = deliveries.webhook_id
			AND head.ended_at IS NULL AND head.next_attempt_at IS NOT NULL) LIMIT $1`, tasksPerRun)
	if err != nil {
		return err
	}
	return s.throughTasks(ctx, "resume deletions", stalled, func(ctx context.Context, _ int64, ids []int64) (int, error) {
		return 1, s.write(ctx, func(tx session) error {
			d, err := tx.lockDelivery(ctx, ids[0])
			if errors.Is(err, model.ErrDeliveryNotFound) || (err == nil && (d.EndedAt != nil || d.NextAttemptAt != nil)) {
				return nil
			} else if err != nil {
				return err
			}
			return tx.schedule(ctx, d, s.now())
		})
	})
}

// PruneDeliveries deletes the deliveries that ended more than keep ago.
func (s *Store) PruneDeliveries(ctx context.Context, keep time.Duration) error {
	ctx = asChore(ctx, "prune deliveries")
	return s.inSteps(ctx, func(tx session) (bool, error) {
		return tx.deleteSome(ctx, deliveryRows, func(q query) { q.where("ended_at < ?", s.now().Add(-keep)) })
	})
}
