package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Backup copies one snapshot of a SQLite database to a new file, while servers go on using it. It does
// not migrate, so a new release can back up an old database before its first start.
func Backup(ctx context.Context, database, target string) error {
	if IsPostgres(database) || strings.Contains(database, "://") {
		return errors.New("backup is for SQLite; back PostgreSQL up with pg_dump or your provider's snapshots")
	}
	path, err := filepath.Abs(database)
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("cannot read the database: %w", err)
	}
	if _, err := os.Lstat(target); err == nil {
		return fmt.Errorf("%s exists already. Name a new file, or move that one away", target)
	}
	// Under another name until it is whole and on disk.
	partial, err := os.CreateTemp(filepath.Dir(target), filepath.Base(target)+".partial-*")
	if err != nil {
		return fmt.Errorf("cannot write %s (%w). Name a file in a folder that exists and that you may write to", target, errors.Unwrap(err))
	}
	defer os.RemoveAll(partial.Name())
	pool := sqlitePool(path, sqliteCommon, 1)
	_, err = pool.ExecContext(ctx, `VACUUM INTO $1`, partial.Name())
	if err := errors.Join(err, pool.Close(), partial.Sync(), partial.Close()); err != nil {
		return fmt.Errorf("cannot back up %s: %w. Check that it is a SQLite file, and that the disk has room for a copy", database, err)
	}
	return os.Rename(partial.Name(), target)
}
