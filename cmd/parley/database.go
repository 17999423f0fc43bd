package main

import (
	"context"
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
	File string `arg:"" help:"The copy to write. It must not exist."`
	databaseFlag
}

func (c *backupCommand) Run(ctx context.Context) error { return store.Backup(ctx, c.Database, c.File) }
