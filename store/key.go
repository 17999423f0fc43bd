package store

import (
	"cmp"
	"context"
	"strconv"

	"parley/model"
)

// CreateAPIKey returns a new key and its secret, which is not stored. Owners only.
func (s *Store) CreateAPIKey(ctx context.Context, caller model.Caller, in model.CreateAPIKeyInput) (*model.APIKey, string, error) {
	if err := in.Validate(); err != nil {
		return nil, "", err
	}
	secret, hint := model.NewAPIKeySecret()
	// A fast hash is enough for 200 random bits.
	key := &model.APIKey{ProjectID: in.ProjectID, Name: in.Name, Hint: hint, Hash: digest(secret), CreatedAt: s.now()}
	return key, secret, s.write(ctx, func(tx session) error {
		if _, err := tx.lockProject(ctx, caller, in.ProjectID); err != nil {
			return err
		}
		return tx.scan(ctx, &key.ID, `INSERT INTO api_keys (project_id, name, hint, hash, created_at) VALUES ($1, $2, $3, $4, $5) RETURNING id`,
			key.ProjectID, key.Name, key.Hint, key.Hash, key.CreatedAt)
	})
}

// RevokeAPIKey ends a key, if it has not ended already. Owners only. It may return an APIKeyNotFoundError.
func (s *Store) RevokeAPIKey(ctx context.Context, caller model.Caller, in model.RevokeAPIKeyInput) (key *model.APIKey, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		key, err = managed[model.APIKey](ctx, tx, caller, in.ProjectID, in.APIKeyID, model.ErrAPIKeyNotFound)
		if err != nil || key.RevokedAt != nil {
			return err
		}
		key.RevokedAt = new(s.now())
		_, err = tx.exec(ctx, `UPDATE api_keys SET revoked_at = $2 WHERE id = $1`, key.ID, key.RevokedAt)
		return err
	})
	return key, err
}

// APIKeys returns the same page of each project's keys, newest first. Owners only.
func (s *Store) APIKeys(
	ctx context.Context, caller model.Caller, projects []*model.Project, paging model.Paging,
) ([]*model.APIKeyConnection, error) {
	if err := mayAll(caller, model.Manage, projects); err != nil {
		return nil, err
	}
	id := func(k *model.APIKey) int64 { return k.ID }
	pages, err := newestByID("api_keys", "project_id", paging, id, func(k *model.APIKey) int64 { return k.ProjectID }).
		load(ctx, s.read(), each(projects, projectID))
	return each(pages, func(keys []*model.APIKey) *model.APIKeyConnection { return model.IDPage(paging, keys, id) }), err
}

// Visitor returns the visitor that the input names, if the caller may vouch for it: an owner or a key.
func (s *Store) Visitor(ctx context.Context, caller model.Caller, in model.CreateVisitorTokenInput) (model.Caller, error) {
	if err := in.Validate(); err != nil {
		return model.Caller{}, err
	}
	if err := s.read().allows(ctx, caller, model.Entrust, in.ProjectID); err != nil {
		return model.Caller{}, err
	}
	return model.Caller{Kind: model.ActorVisitor, Subject: in.ContactID, ProjectID: in.ProjectID, Name: *cmp.Or(in.ContactName, new(string))}, nil
}

// KeyHolder returns the caller that a secret stands for, or ErrUnauthenticated. It asks the database
// each time, so a revocation holds at once on every process.
func (s *Store) KeyHolder(ctx context.Context, secret string) (model.Caller, error) {
	key, err := s.keys.get(asOwnWork(ctx, s.keys.name, "impatient"), digest(secret))
	if key == nil {
		return model.Caller{}, cmp.Or[error](err, model.ErrUnauthenticated)
	}
	return model.Caller{Kind: model.ActorAPIKey, Subject: strconv.FormatInt(key.ID, 10), ProjectID: key.ProjectID}, nil
}

// keysByHash returns nil for a key that is unknown or revoked.
func (s *Store) keysByHash(ctx context.Context, hashes []string) ([]*model.APIKey, error) {
	q := s.read().query()
	q.Column("id", "project_id", "hash").Where("revoked_at IS NULL")
	if len(hashes) == 1 {
		q.where("hash = ?", hashes[0])
	} else {
		q.Where("hash IN ?", q.texts(hashes))
	}
	keys, err := all[model.APIKey](ctx, q)
	return inOrder(hashes, keys, func(k *model.APIKey) string { return k.Hash }), err
}
