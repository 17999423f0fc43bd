// Command parley is a conversation server for in-app assistants and support chats.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"parley/internal/auth"
	"parley/store"
)

type commands struct {
	Serve   serveCommand   `cmd:"" help:"Run the server."`
	Token   tokenCommand   `cmd:"" help:"Print an owner's token."`
	Import  importCommand  `cmd:"" help:"Read conversations from JSON Lines into a project."`
	Export  exportCommand  `cmd:"" help:"Write a project's conversations to standard output as JSON Lines."`
	Migrate migrateCommand `cmd:"" help:"Bring the database up to date, and exit."`
	Backup  backupCommand  `cmd:"" help:"Copy a SQLite database, even one in use."`
	Version versionCommand `cmd:"" help:"Print the version."`
}

func main() {
	relaxGC()
	if err := run(); err != nil {
		// Drivers' errors can span lines.
		fmt.Fprintln(os.Stderr, "parley:", strings.Join(strings.Fields(err.Error()), " "))
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser, err := kong.New(new(commands),
		kong.Name("parley"),
		kong.Description("A conversation server for in-app assistants and support chats."),
		kong.DefaultEnvars("PARLEY"),
		kong.BindTo(ctx, (*context.Context)(nil)))
	if err != nil {
		return err
	}
	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		return err
	}
	return command.Run()
}

// databaseFlag is the flag of every command that opens the database.
type databaseFlag struct {
	Database string `default:"parley.db" help:"A SQLite file, or a postgres:// URL."`
}

// with runs use on the open, migrated database.
func (f databaseFlag) with(ctx context.Context, use func(*store.Store) error) error {
	return withStore(ctx, store.Config{Database: f.Database}, func(s *store.Store) error {
		for _, warning := range s.Warnings() {
			fmt.Fprintf(os.Stderr, "parley: warning: %s.\n", warning)
		}
		return use(s)
	})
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
