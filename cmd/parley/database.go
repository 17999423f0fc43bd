package main

import (
	"context"
	"errors"
	"fmt"

	"parley/store"
)

type migrateCommand struct{ databaseFlag }

func (c *migrateCommand) Run(ctx context.Context) error {
	return c.with(ctx, func(*store.Store) error {
		_, err := fmt.Println("The database is up to date.")
		return err
	})
}

type backupCommand struct {
	File string `arg:"" help:"The file to write. It must not exist."`
	databaseFlag
}

func (c *backupCommand) Run(ctx context.Context) error {
	if err := c.exists(); err != nil {
		return err
	}
	return store.Backup(ctx, c.Database, c.File)
}

type copyCommand struct {
	databaseFlag
	To string `required:"" placeholder:"URL" help:"The postgres:// URL of an empty database."`
}

func (c *copyCommand) Run(ctx context.Context) error {
	if store.IsPostgres(c.Database) || !store.IsPostgres(c.To) {
		return errors.New("copy goes from SQLite to PostgreSQL. Give the SQLite file as --database, and a postgres:// URL as --to")
	}
	return c.withExisting(ctx, func(from *store.Store) error {
		return withStore(ctx, store.Config{Database: c.To}, func(to *store.Store) error {
			warn(to)
			status, total := newStatusLine(), int64(0)
			defer status.clear()
			err := from.CopyTo(ctx, to, func(table string, copied, rows int64) {
				if status.show("%s: %d of %d rows", table, copied, rows); copied == rows {
					status.say(fmt.Sprintf("%s: %d rows", table, rows))
					total += rows
				}
			})
			if err == nil {
				_, err = fmt.Printf("Copied %d rows, and every table has as many as its source. Start Parley with the URL of --to as --database.\n"+
					"Stop any server that still uses the SQLite file: what it stores from now on is not copied.\n", total)
			}
			return err
		})
	})
}
