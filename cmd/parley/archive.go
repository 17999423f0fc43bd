package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"

	"parley/internal/archive"
	"parley/model"
	"parley/store"
)

// projectFlags are the flags of the commands that work on one project.
type projectFlags struct {
	Project int64 `required:"" placeholder:"ID" help:"The project's id."`
	databaseFlag
}

func (f projectFlags) withProject(ctx context.Context, use func(*store.Store) error) error {
	if _, err := os.Stat(f.Database); err != nil && !store.IsPostgres(f.Database) {
		return fmt.Errorf("cannot use --database: %w", err)
	}
	return f.with(ctx, func(s *store.Store) error {
		if _, err := s.Project(ctx, model.System, f.Project); err != nil {
			return fmt.Errorf("--project %d: %w", f.Project, err)
		}
		return use(s)
	})
}

type exportCommand struct{ projectFlags }

func (c *exportCommand) Run(ctx context.Context) error {
	return c.withProject(ctx, func(s *store.Store) error {
		status := newStatusLine()
		defer status.clear()
		return archive.Export(ctx, s, c.Project, os.Stdout, status.show)
	})
}

type importCommand struct {
	Files []string `arg:"" optional:"" sep:"none" name:"file" help:"The files to read. None, or -, is standard input."`
	projectFlags
	KeepIDs    bool `name:"keep-ids" help:"Keep each record's id and uuid."`
	DryRun     bool `help:"Check the files, and store nothing."`
	IndexLater bool `help:"Import faster, and leave the search index to the server."`
}

func (c *importCommand) Run(ctx context.Context) error {
	if len(c.Files) == 0 {
		c.Files = []string{"-"}
	}
	return c.withProject(ctx, func(s *store.Store) (err error) {
		status := newStatusLine()
		importer := archive.Importer{
			Store: s, ProjectID: c.Project, KeepIDs: c.KeepIDs, Options: store.ImportOptions{IndexLater: c.IndexLater},
			Progress: status.show, Report: status.say,
		}
		if c.DryRun {
			importer.Options.DryRun = new(store.DryRun)
		}
		for i := 0; err == nil && i < len(c.Files); i++ {
			if !slices.Contains(c.Files[:i], c.Files[i]) {
				err = importFile(ctx, &importer, c.Files[i])
			}
		}
		status.clear()
		tally, verb := importer.Tally, "Imported"
		if c.DryRun {
			verb = "Would import"
		}
		summary := fmt.Sprintf("%s %d conversations with %d messages; %d were there already", verb, tally.Conversations, tally.Messages, tally.Skipped)
		switch {
		case err != nil:
			return fmt.Errorf("stopped: %w. %s. Run it again to go on", err, summary)
		case tally.Failed > 0:
			return fmt.Errorf("%d records or files were refused. %s", tally.Failed, summary)
		case tally == archive.Tally{}:
			summary = "Nothing to import: the input is empty"
		}
		_, err = fmt.Println(summary + ".")
		return err
	})
}

func importFile(ctx context.Context, importer *archive.Importer, name string) error {
	if name == "-" {
		return importer.Import(ctx, "standard input", os.Stdin)
	}
	file, err := os.Open(name)
	if err != nil {
		importer.Fail(name, err)
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	return importer.Import(ctx, name, file)
}

// statusLine is one line of progress on standard error, if that is a terminal.
type statusLine struct {
	terminal bool
	shownAt  time.Time
}

func newStatusLine() *statusLine { return &statusLine{terminal: term.IsTerminal(int(os.Stderr.Fd()))} }

func (s *statusLine) show(tally archive.Tally) {
	if s.terminal && time.Since(s.shownAt) > 200*time.Millisecond {
		s.shownAt = time.Now()
		fmt.Fprintf(os.Stderr, "\r%d conversations, %d messages\x1b[K", tally.Conversations+tally.Skipped, tally.Messages)
	}
}

func (s *statusLine) clear() {
	if s.terminal {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
}

// say prints a line that may quote a file, whose control characters must not reach the terminal.
func (s *statusLine) say(line string) {
	s.clear()
	fmt.Fprintln(os.Stderr, strings.Join(strings.FieldsFunc(line, unicode.IsControl), " "))
}
