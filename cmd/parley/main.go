// Command parley is a conversation server for in-app assistants and support chats.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"reflect"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type commands struct {
	Serve   serveCommand    `cmd:"" help:"Run the server."`
	Token   tokenCommand    `cmd:"" help:"Print a token for an owner, who may do everything in one tenant."`
	Project projectCommands `cmd:"" help:"Create and list projects."`
	Key     keyCommands     `cmd:"" help:"Create API keys."`
	Import  importCommand   `cmd:"" help:"Read conversations into a project, from an export or from another system's JSON, CSV or ZIP."`
	Export  exportCommand   `cmd:"" help:"Write a project's conversations to standard output as JSON Lines."`
	Migrate migrateCommand  `cmd:"" help:"Bring the database up to date, and exit."`
	Backup  backupCommand   `cmd:"" help:"Copy a SQLite database to a new file, even while it is in use."`
	Copy    copyCommand     `cmd:"" help:"Copy everything from a SQLite database to an empty PostgreSQL database. Stop the server first."`
	Version versionCommand  `cmd:"" help:"Print the version. So does --version."`
}

func main() {
	relaxGC()
	if err := run(os.Args[1:]); err != nil {
		// Drivers' errors can span lines.
		fmt.Fprintln(os.Stderr, "parley:", strings.Join(strings.Fields(err.Error()), " "))
		os.Exit(1)
	}
}

func run(args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser, err := kong.New(new(commands),
		kong.Name("parley"),
		kong.Description("A conversation server for in-app assistants and support chats. To try it, run: parley serve --demo"),
		kong.DefaultEnvars("PARLEY"),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decodeDuration)),
		kong.BindTo(ctx, (*context.Context)(nil)))
	if err != nil {
		return err
	}
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "help":
		args = append(args[1:], "--help")
	case args[0] == "--version": // as a flag it would get the variable PARLEY_VERSION, which deployments set for themselves
		args = []string{"version"}
	}
	command, err := parser.Parse(args)
	if misuse, ok := errors.AsType[*kong.ParseError](err); ok {
		help := "parley help"
		if node := misuse.Context.Selected(); node != nil {
			help += " " + node.Path()
		}
		return fmt.Errorf("%s Run `%s` to see what it takes", sentence(err.Error()), help)
	} else if err != nil {
		return err
	}
	return command.Run()
}

func sentence(text string) string {
	if strings.HasSuffix(text, ".") || strings.HasSuffix(text, "?") {
		return text
	}
	return text + "."
}
