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
		err = tx.scan(ctx, &w.ID, `
			INSERT INTO webhooks (url, events, enabled, credential_kind, credential, secret, previous_secret, overlap_ends_at, project_id, tenant_id, format, created_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) RETURNING id`, append(changeable(w), w.ProjectID, w.TenantID, w.Format, w.CreatedAt)...)
		if err != nil {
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
		_, err := tx.exec(ctx, `
			UPDATE webhooks SET url = $1, events = $2, enabled = $3, credential_kind = $4, credential = $5, secret = $6, previous_secret = $7, overlap_ends_at = $8
			WHERE id = $9`, append(changeable(w), w.ID)...)
		return err
	})
	return w, err
}

// changeable is the values of the columns that can change once a webhook is stored.
func changeable(w *model.Webhook) []any {
	events, _ := model.EncodeJSON(w.Events) // a list of strings
	return []any{w.URL, events, w.Enabled, w.CredentialKind, w.Credential, w.Secret, w.PreviousSecret, w.OverlapEndsAt}
}

// DeleteWebhook removes a webhook. Its pending deliveries end unsent.
func (s *Store) DeleteWebhook(ctx context.Context, caller model.Caller, in model.WebhookRef) error {
	if err := in.Validate(); err != nil {
		return err
	}
	return s.write(ctx, func(tx session) error {
		if _, err := tx.lockProject(ctx, caller, in.ProjectID); err != nil { // before the webhook, as deleting the project does
			return err
		}
		if deleted, err := tx.exec(ctx, `DELETE FROM webhooks WHERE id = $1 AND project_id = $2`, in.WebhookID, in.ProjectID); err != nil || deleted == 0 {
			return cmp.Or(err, error(model.ErrWebhookNotFound))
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
