package main

import (
	"context"
	"fmt"

	"parley/model"
	"parley/store"
)

type keyCommands struct {
	Create keyCreateCommand `cmd:"" help:"Create an API key for one project, and print its secret. The secret cannot be shown again."`
}

type keyCreateCommand struct {
	Name string `arg:"" help:"What the key is for, such as 'Reply worker'."`
	projectFlags
}

func (c *keyCreateCommand) Run(ctx context.Context) error {
	return c.withProject(ctx, func(s *store.Store) error {
		_, secret, err := s.CreateAPIKey(ctx, model.System, model.CreateAPIKeyInput{ProjectID: c.Project, Name: c.Name})
		if err == nil {
			_, err = fmt.Println(secret)
		}
		return inTermsOf(err, map[string]string{"name": "the key's name"})
	})
}
