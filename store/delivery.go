package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/google/uuid"
	"github.com/riverqueue/river"

	"parley/model"
)

// The pending deliveries of one conversation to one webhook stand in a line. Only its head has a
// next_attempt_at and a job, and the conversation's lock guards every change to the line.

// DeliveryJob asks for one attempt. It is void once the delivery's turn has moved on, so a job that
// runs again after a crash does no harm.
type DeliveryJob struct {
	DeliveryID int64 `json:"delivery_id"`
	Turn       int   `json:"turn"`
}

// Kind is the job's name in River's table.
func (DeliveryJob) Kind() string { return "deliver" }

// DeliveryQueue is River's queue for DeliveryJobs.
const DeliveryQueue = "webhooks"

// queueDeliveries lines up the events for the webhooks that want them.
func (s session) queueDeliveries(ctx context.Context, events []*model.Event) error {
	webhooks, err := webhooksOfProject.load(ctx, s, []int64{events[0].ProjectID})
	if err != nil {
		return err
	}
	for _, w := range webhooks[0] {
		for _, e := range events {
			if !w.Wants(e) {
				continue
			}
			body, err := w.Format.Body(e)
			if err != nil {
				return err
			}
			d := &model.Delivery{WebhookID: w.ID, ConversationID: e.ConversationID}
			err = s.scan(ctx, &d.ID, `
				INSERT INTO deliveries (uuid, webhook_id, project_id, conversation_id, event_id, event_type, body, status, created_at)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id`,
				uuid.NewString(), w.ID, e.ProjectID, e.ConversationID, e.ID, e.Type, body, model.DeliveryPending, s.store.now())
			if err != nil {
				return err
			}
			if err := s.join(ctx, d); err != nil {
				return err
			}
		}
	}
	return nil
}

// join schedules a pending delivery if it is alone in its line.
func (s session) join(ctx context.Context, d *model.Delivery) error {
	if _, err := s.nextInLine(ctx, d); !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	return s.schedule(ctx, d, s.store.now())
}

// nextInLine returns the oldest other delivery in d's line, or sql.ErrNoRows.
func (s session) nextInLine(ctx context.Context, d *model.Delivery) (*model.Delivery, error) {
	next := new(model.Delivery)
	return next, s.scan(ctx, next, `
		SELECT id, conversation_id, webhook_id, turn, failures FROM deliveries`+s.store.indexHint("deliveries_pending")+`
		WHERE conversation_id = $1 AND webhook_id = $2 AND ended_at IS NULL AND id <> $3 AND `+readable+` ORDER BY id LIMIT 1`,
		d.ConversationID, d.WebhookID, d.ID)
}

// schedule gives a delivery a new job, and voids any that it had.
func (s session) schedule(ctx context.Context, d *model.Delivery, at model.Time) error {
	d.Turn, d.NextAttemptAt = d.Turn+1, &at
	_, err := s.exec(ctx, `UPDATE deliveries SET turn = $2, next_attempt_at = $3, failures = $4 WHERE id = $1`, d.ID, d.Turn, at, d.Failures)
	if err != nil {
		return err
	}
	options := &river.InsertOpts{Queue: DeliveryQueue}
	if at > s.store.now() {
		options.ScheduledAt = at.UTC()
	}
	_, err = s.store.jobs.InsertTx(s.guarded(ctx), s.tx.Tx, DeliveryJob{d.ID, d.Turn}, options)
	return err
}

// readable is a condition on deliveries. Those of an erased conversation are gone at once, though not yet deleted.
const readable = `(event_type = ` + deletion + ` OR ` + unerased + `)`

// lockDelivery reads a delivery under the lock of its line.
func (s session) lockDelivery(ctx context.Context, id int64) (*model.Delivery, error) {
	conversation := s.query().where(`id = (SELECT conversation_id FROM deliveries WHERE id = ? AND `+unerased+`)`, id).locked()
	if err := conversation.Column("id").Table("conversations").Scan(ctx, new([]int64)); err != nil {
		return nil, err
	}
	return one[model.Delivery](ctx, s.query().where("id = ? AND "+readable, id).locked(), model.ErrDeliveryNotFound)
}

// DueDelivery returns what a job is to send, or a DeliveryNotFoundError if the job is void. A deleted
// webhook comes back as a disabled one.
func (s *Store) DueDelivery(ctx context.Context, job DeliveryJob) (*model.Delivery, *model.Webhook, error) {
	ctx = asOwnWork(ctx, "webhooks", "all")
	due := s.read().query().where("id = ? AND turn = ? AND next_attempt_at IS NOT NULL AND "+readable, job.DeliveryID, job.Turn)
	d, err := one[model.Delivery](ctx, due, model.ErrDeliveryNotFound)
	if err != nil {
		return nil, nil, err
	}
	w, err := one[model.Webhook](ctx, s.read().query().where("id = ?", d.WebhookID), sql.ErrNoRows)
	if errors.Is(err, sql.ErrNoRows) {
		return d, &model.Webhook{ID: d.WebhookID}, nil
	}
	return d, w, err
}

// Outcome is an attempt and what follows from it. A failure with no retry ends the delivery.
type Outcome struct {
	Attempt model.DeliveryAttempt
	RetryAt *model.Time
	GoneURL string // that answered 410. It disables the webhook, unless that has moved meanwhile
}

// RecordAttempt logs an attempt and schedules the retry or, if the delivery has ended, the next in its
// line. It returns a DeliveryNotFoundError if the delivery was erased meanwhile.
func (s *Store) RecordAttempt(ctx context.Context, job DeliveryJob, outcome Outcome) error {
	ctx = asOwnWork(ctx, "webhooks", "all")
	return s.write(ctx, func(tx session) error {
		d, err := tx.lockDelivery(ctx, job.DeliveryID)
		if err != nil {
			return err
		}
		a := outcome.Attempt
		if err := tx.insertAttempt(ctx, d, a); err != nil || d.Turn != job.Turn || d.NextAttemptAt == nil {
			return err
		}
		if outcome.GoneURL != "" {
			disabled, err := tx.exec(ctx, `UPDATE webhooks SET enabled = false WHERE id = $1 AND url = $2`, d.WebhookID, outcome.GoneURL)
			if err != nil {
				return err
			} else if disabled > 0 {
				return tx.endDelivery(ctx, d, model.DeliveryFailed)
			}
		}
		switch {
		case a.Error == nil:
			return tx.endDelivery(ctx, d, model.DeliverySucceeded)
		case outcome.RetryAt == nil:
			return tx.endDelivery(ctx, d, model.DeliveryFailed)
		default:
			d.Failures++
			return tx.schedule(ctx, d, *outcome.RetryAt)
		}
	})
}

func (s session) insertAttempt(ctx context.Context, d *model.Delivery, a model.DeliveryAttempt) error {
	_, err := s.exec(ctx, `INSERT INTO delivery_attempts (delivery_id, attempted_at, duration_ms, status_code, error) VALUES ($1, $2, $3, $4, $5)`,
		d.ID, a.AttemptedAt, a.DurationMs, a.StatusCode, a.Error)
	return err
}

// endDelivery ends the head of a line, and schedules the next.
func (s session) endDelivery(ctx context.Context, d *model.Delivery, status model.DeliveryStatus) error {
	next, err := s.leaveLine(ctx, d, status)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	return s.schedule(ctx, next, s.store.now())
}

// leaveLine ends the head of a line, and returns the next or sql.ErrNoRows.
func (s session) leaveLine(ctx context.Context, d *model.Delivery, status model.DeliveryStatus) (*model.Delivery, error) {
	_, err := s.exec(ctx, `UPDATE deliveries SET status = $2, ended_at = $3, next_attempt_at = NULL WHERE id = $1`, d.ID, status, s.store.now())
	if err != nil {
		return nil, err
	}
	return s.nextInLine(ctx, d)
}

// Redeliver sends a delivery again with a full set of retries: at once, unless it has to wait for the
// head of its line. Owners only. It may return a DeliveryNotFoundError.
func (s *Store) Redeliver(ctx context.Context, caller model.Caller, in model.RedeliverInput) (d *model.Delivery, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if err := tx.allows(ctx, caller, model.Manage, in.ProjectID); err != nil {
			return err
		}
		w, err := one[model.Webhook](ctx,
			tx.query().where("id = (SELECT webhook_id FROM deliveries WHERE id = ?) AND project_id = ?", in.DeliveryID, in.ProjectID), model.ErrDeliveryNotFound)
		if err != nil {
			return err
		}
		if d, err = tx.lockDelivery(ctx, in.DeliveryID); err != nil {
			return err
		}
		if !w.Enabled {
			return model.Invalid("deliveryId", "belongs to a disabled webhook; enable that first")
		}
		d.Status, d.Failures, d.EndedAt = model.DeliveryPending, 0, nil
		if d.NextAttemptAt != nil {
			return tx.schedule(ctx, d, s.now())
		}
		if _, err := tx.exec(ctx, `UPDATE deliveries SET status = $2, failures = 0, ended_at = NULL WHERE id = $1`, d.ID, d.Status); err != nil {
			return err
		}
		return tx.join(ctx, d)
	})
	return d, err
}
