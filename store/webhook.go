package store

import (
	"cmp"
	"context"

	"github.com/uptrace/bun"

	"parley/model"
)

// Everything here is for owners only. A change may return a WebhookNotFoundError.

// CreateWebhook adds a webhook, which gets the events that are committed after it.
func (s *Store) CreateWebhook(ctx context.Context, caller model.Caller, in model.CreateWebhookInput) (w *model.Webhook, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		project, err := tx.lockProject(ctx, caller, in.ProjectID)
		if err != nil {
			return err
		}
		if w, err = in.Webhook(project, s.now()); err != nil {
			return err
		}
		if err := tx.insert(ctx, w); err != nil {
			return err
		}
		return tx.countWebhooks(ctx, project.ID, +1)
	})
	return w, err
}

// UpdateWebhook changes what the input gives.
func (s *Store) UpdateWebhook(ctx context.Context, caller model.Caller, in model.UpdateWebhookInput) (*model.Webhook, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	return s.changeWebhook(ctx, caller, in.WebhookRef, func(w *model.Webhook) error { return w.Update(in) })
}

// RotateWebhookSecret gives a webhook a new secret.
func (s *Store) RotateWebhookSecret(ctx context.Context, caller model.Caller, in model.RotateWebhookSecretInput) (*model.Webhook, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	return s.changeWebhook(ctx, caller, in.WebhookRef, func(w *model.Webhook) error {
		w.Rotate(in, s.now())
		return nil
	})
}

func (s *Store) changeWebhook(
	ctx context.Context, caller model.Caller, ref model.WebhookRef, change func(*model.Webhook) error,
) (w *model.Webhook, err error) {
	err = s.write(ctx, func(tx session) error {
		if w, err = managed[model.Webhook](ctx, tx, caller, ref.ProjectID, ref.WebhookID, model.ErrWebhookNotFound); err != nil {
			return err
		}
		if err := change(w); err != nil {
			return err
		}
		return tx.update(ctx, w)
	})
	return w, err
}

// DeleteWebhook removes a webhook. Its pending deliveries end unsent.
func (s *Store) DeleteWebhook(ctx context.Context, caller model.Caller, in model.WebhookRef) error {
	if err := in.Validate(); err != nil {
		return err
	}
	return s.write(ctx, func(tx session) error {
		if _, err := managed[model.Webhook](ctx, tx, caller, in.ProjectID, in.WebhookID, model.ErrWebhookNotFound); err != nil {
			return err
		}
		if _, err := tx.exec(ctx, `DELETE FROM webhooks WHERE id = $1`, in.WebhookID); err != nil {
			return err
		}
		return tx.countWebhooks(ctx, in.ProjectID, -1)
	})
}

func (s session) countWebhooks(ctx context.Context, projectID int64, change int) error {
	_, err := s.exec(ctx, `UPDATE projects SET webhook_count = webhook_count + $2 WHERE id = $1`, projectID, change)
	return err
}

// Webhooks returns each project's webhooks, newest first.
func (s *Store) Webhooks(ctx context.Context, caller model.Caller, projects []*model.Project) ([][]*model.Webhook, error) {
	if err := mayAll(caller, model.Manage, projects); err != nil {
		return nil, err
	}
	return webhooksOfProject.load(ctx, s.read(), each(projects, projectID))
}

var webhooksOfProject = children[model.Webhook]{
	table:    "webhooks",
	parentOf: func(w *model.Webhook) int64 { return w.ProjectID },
	choose:   func(q query, project bun.Safe) { q.Where("project_id = ?", project).OrderExpr("id DESC") },
	compare:  func(a, b *model.Webhook) int { return cmp.Compare(b.ID, a.ID) },
}
