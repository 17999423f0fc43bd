package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/pressly/goose/v3"
)

// A migration is NNNN_name.sql, or one NNNN_name.DIALECT.sql for each database. Once released it is
// never edited.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// migrate applies each missing migration in a transaction of its own. The caller holds the lock.
func (s *Store) migrate(ctx context.Context) error {
	migrations, err := s.migrations()
	if err != nil {
		return err
	}
	gooseDialect := map[string]goose.Dialect{"sqlite": goose.DialectSQLite3, "postgres": goose.DialectPostgres}[s.name]
	provider, err := goose.NewProvider(gooseDialect, s.writer, nil,
		goose.WithGoMigrations(migrations...), goose.WithTableName("parley_migrations"), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return fmt.Errorf("cannot read the database's version: %w. Check that --database is Parley's, and that it takes writes", err)
	}
	if s.isNew = stored == 0; stored > known {
		return fmt.Errorf("the database has version %d, but this Parley knows only up to %d: run a newer Parley", stored, known)
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("cannot migrate the database: %w. The step that failed was undone; mend its cause and run the command again", err)
	}
	return nil
}

func (s *Store) migrations() ([]*goose.Migration, error) {
	paths, err := fs.Glob(migrationFiles, "migrations/*.sql")
	if err != nil {
		return nil, err
	}
	var migrations []*goose.Migration
	for _, path := range paths {
		if parts := strings.Split(path, "."); len(parts) == 3 && parts[1] != s.name {
			continue
		}
		version, err := goose.NumericComponent(path)
		if err != nil {
			return nil, err
		}
		script, err := migrationFiles.ReadFile(path)
		if err != nil {
			return nil, err
		}
		migrations = append(migrations, goose.NewGoMigration(version, &goose.GoFunc{
			RunTx: func(ctx context.Context, tx *sql.Tx) error {
				if err := s.liftTimeouts(ctx, tx); err != nil {
					return err
				}
				_, err := tx.ExecContext(ctx, s.ddl.Replace(string(script)))
				return err
			},
		}, nil))
	}
	return migrations, nil
}
