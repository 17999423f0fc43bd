package store

import (
	"context"
	"database/sql"
	"errors"
)

// Setting returns a value that Parley keeps for itself, making it with create on first use. If
// processes race, all get the value that was stored first.
func (s *Store) Setting(ctx context.Context, name string, create func() (string, error)) (string, error) {
	var value string
	err := s.read().scan(ctx, &value, `SELECT value FROM settings WHERE name = $1`, name)
	if !errors.Is(err, sql.ErrNoRows) {
		return value, err
	}
	candidate, err := create()
	if err != nil {
		return "", err
	}
	err = s.write(ctx, func(tx session) error {
		return tx.scan(ctx, &value, `
			INSERT INTO settings (name, value) VALUES ($1, $2)
			ON CONFLICT (name) DO UPDATE SET value = settings.value RETURNING value`, name, candidate)
	})
	return value, err
}
