package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"parley/internal/auth"
	"parley/model"
	"parley/store"
)

// databaseFlag is the flag of every command that opens the database.
type databaseFlag struct {
	Database string `default:"parley.db" help:"A SQLite file, or a postgres:// URL."`
}

// with runs use on the open, migrated database. It says so if it has had to create the database, because a
// command that is run in the wrong folder would otherwise seem to work.
func (f databaseFlag) with(ctx context.Context, use func(*store.Store) error) error {
	return withStore(ctx, store.Config{Database: f.Database}, func(s *store.Store) error {
		if s.IsNew() {
			fmt.Fprintf(os.Stderr, "parley: created a new, empty database %s. To use an existing one instead, give it as --database.\n", f.place())
		}
		warn(s)
		return use(s)
	})
}

// withExisting is with for a command that would have nothing to do on a new database.
func (f databaseFlag) withExisting(ctx context.Context, use func(*store.Store) error) error {
	if err := f.exists(); err != nil {
		return err
	}
	return f.with(ctx, use)
}

func (f databaseFlag) exists() error {
	if _, err := os.Stat(f.Database); errors.Is(err, fs.ErrNotExist) && !store.IsPostgres(f.Database) && !strings.Contains(f.Database, "://") {
		return fmt.Errorf("there is no database %s. Give the right one as --database, or start a new one with `parley project create NAME`", f.place())
	}
	return nil
}

// place names the database without a password that its URL, or a file named like a connection string, may hold.
func (f databaseFlag) place() string {
	if store.IsPostgres(f.Database) {
		return "in PostgreSQL"
	} else if strings.Contains(f.Database, "=") {
		return "in the file that --database names"
	}
	path, _ := filepath.Abs(f.Database)
	return "at " + path
}

func warn(s *store.Store) {
	for _, warning := range s.Warnings() {
		fmt.Fprintf(os.Stderr, "parley: warning: %s.\n", warning)
	}
}

func withStore(ctx context.Context, config store.Config, use func(*store.Store) error) (err error) {
	s, err := store.Open(ctx, config)
	if err != nil {
		return err
	}
	defer func() {
		if closeErr := s.Close(); err == nil {
			err = closeErr
		}
	}()
	return use(s)
}

// projectFlags are the flags of the commands that work on one project.
type projectFlags struct {
	Project int64 `required:"" placeholder:"ID" help:"The project's id, as 'parley project list' shows it."`
	databaseFlag
}

func (f projectFlags) withProject(ctx context.Context, use func(*store.Store) error) error {
	return f.withExisting(ctx, func(s *store.Store) error {
		if _, err := s.Project(ctx, model.System, f.Project); model.FailureOf(err) != nil {
			return fmt.Errorf("project %d does not exist. Create one with `parley project create NAME`, or see `parley project list`", f.Project)
		} else if err != nil {
			return err
		}
		return use(s)
	})
}

// secretFlag is the flag of every command that signs tokens.
type secretFlag struct {
	JWTSecret string `name:"jwt-secret" placeholder:"SECRET" help:"The HS256 key of tokens, at least 32 bytes. Default: a random one, kept in the database."`
}

// Validate refuses a short secret before anything is opened.
func (f secretFlag) Validate() error {
	if f.JWTSecret == "" {
		return nil
	}
	_, err := auth.NewTokens(f.JWTSecret)
	return err
}

// tokens uses the store only if no secret was given.
func (f secretFlag) tokens(ctx context.Context, s *store.Store) (_ *auth.Tokens, err error) {
	secret := f.JWTSecret
	if secret == "" {
		if secret, err = auth.StoredSecret(ctx, s); err != nil {
			return nil, err
		}
	}
	return auth.NewTokens(secret)
}

// inTermsOf words a validation error with the command line's names for its fields.
func inTermsOf(err error, names map[string]string) error {
	if failure := model.FailureOf(err); failure != nil && len(failure.Fields) > 0 {
		return fmt.Errorf("%s %s. Correct it, and run the command again", names[failure.Fields[0].Field], failure.Fields[0].Message)
	}
	return err
}
