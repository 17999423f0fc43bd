package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"text/tabwriter"

	"parley/model"
	"parley/store"
)

type projectCommands struct {
	Create projectCreateCommand `cmd:"" help:"Create a project, and print its id."`
	List   projectListCommand   `cmd:"" help:"List the projects of all tenants, newest first."`
}

type projectCreateCommand struct {
	Name   string `arg:"" help:"The project's name, which people will see."`
	Tenant string `default:"default" help:"The tenant that owns the project."`
	databaseFlag
}

func (c *projectCreateCommand) Run(ctx context.Context) error {
	owner, in := model.Caller{Kind: model.ActorOwner, Subject: "admin", TenantID: c.Tenant}, model.CreateProjectInput{Name: c.Name}
	if err := cmp.Or(owner.Validate(), in.Validate()); err != nil {
		return inTermsOf(err, map[string]string{"tenant": "--tenant", "name": "the project's name"})
	}
	return c.with(ctx, func(s *store.Store) error {
		project, err := s.CreateProject(ctx, owner, in)
		if err == nil {
			_, err = fmt.Println(project.ID)
		}
		return err
	})
}

type projectListCommand struct{ databaseFlag }

func (c *projectListCommand) Run(ctx context.Context) error {
	return c.withExisting(ctx, func(s *store.Store) error {
		table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		_, _ = fmt.Fprintln(table, "ID\tTENANT\tACTIVE\tCLOSED\tNAME") // Flush reports a failure
		for paging, pages := (model.Paging{Size: model.MaxPageSize}), 1; paging.Page < pages; paging.Page++ {
			projects, err := s.Projects(ctx, model.System, paging)
			if err != nil {
				return err
			}
			if pages = projects.TotalPages(); pages == 0 {
				fmt.Fprintln(os.Stderr, "parley: there are no projects yet. Create one with `parley project create NAME`.")
				return nil
			}
			for _, p := range projects.Nodes {
				_, _ = fmt.Fprintf(table, "%d\t%s\t%d\t%d\t%s\n", p.ID, printable(p.TenantID), p.ActiveCount, p.ClosedCount, printable(p.Name))
			}
		}
		return table.Flush()
	})
}
