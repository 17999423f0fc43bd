package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"parley/model"
	"parley/store"
)

type tokenCommand struct {
	Tenant  string        `default:"default" help:"The tenant whose projects the token opens."`
	Subject string        `default:"admin" help:"Who holds the token, as events and assignments show. For an agent, --name takes the place of admin."`
	Name    string        `env:"PARLEY_TOKEN_NAME" help:"The name that visitors see beside the holder's messages."`
	Role    string        `env:"PARLEY_TOKEN_ROLE" enum:"owner,agent" default:"owner" help:"owner, or agent: someone who works on conversations, but not on keys, webhooks or settings."`
	TTL     time.Duration `name:"ttl" default:"24h" help:"How long the token lasts."`
	databaseFlag
	secretFlag
}

func (c *tokenCommand) Run(ctx context.Context) error {
	if c.TTL < time.Second {
		return errors.New("--ttl must be at least 1s. Give a duration such as 12h or 7d")
	}
	owner := model.Caller{Kind: model.ActorOwner, Subject: c.Subject, TenantID: c.Tenant, Name: c.Name, Agent: c.Role == "agent"}
	if owner.Agent && c.Subject == "admin" { // each has read marks and assignments of their own
		if owner.Subject = c.Name; c.Name == "" {
			return errors.New("an agent needs a --name, by which visitors and the team know them")
		}
	}
	if err := owner.Validate(); err != nil {
		return inTermsOf(err, map[string]string{"subject": "--subject", "tenant": "--tenant", "name": "--name"})
	}
	printToken := func(s *store.Store) error {
		tokens, err := c.tokens(ctx, s)
		if err != nil {
			return err
		}
		token, err := tokens.Sign(owner, time.Now().Add(c.TTL))
		if err != nil {
			return err
		}
		_, err = fmt.Println(token)
		return err
	}
	if c.JWTSecret != "" {
		return printToken(nil)
	}
	return c.with(ctx, printToken)
}
