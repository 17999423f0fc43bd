package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"parley/internal/archive"
	"parley/internal/files"
	"parley/store"
)

// archiveFlags are those of the commands that read or write a project's files too.
type archiveFlags struct {
	projectFlags
	files.BucketConfig
}

func (f archiveFlags) withFiles(ctx context.Context, use func(*store.Store) error) error {
	bucket, err := files.NewBucket(f.BucketConfig)
	if err != nil {
		return err
	}
	return f.withProject(ctx, func(s *store.Store) error { return use(s.WithBucket(bucket)) })
}

type exportCommand struct{ archiveFlags }

func (c *exportCommand) Run(ctx context.Context) error {
	return c.withFiles(ctx, func(s *store.Store) error {
		status := newStatusLine()
		defer status.clear()
		var last archive.Tally
		err := archive.Export(ctx, s, c.Project, os.Stdout, func(tally archive.Tally) {
			last = tally
			status.tally(tally)
		})
		if err == nil && last.Failed > 0 {
			return fmt.Errorf("files that are missing from S3: %d. The export is whole, but for those", last.Failed)
		}
		return err
	})
}

type importCommand struct {
	Paths []string `arg:"" optional:"" sep:"none" name:"file" help:"The files to read. None, or -, is standard input."`
	archiveFlags
	archive.Options
	DryRun     bool `help:"Check the files, and store nothing."`
	IndexLater bool `help:"Import faster, and leave the search index to the server."`
}

func (c *importCommand) Run(ctx context.Context) error {
	if err := c.Check(); err != nil {
		return err
	}
	if len(c.Paths) == 0 {
		c.Paths = []string{"-"}
	}
	return c.withFiles(ctx, func(s *store.Store) (err error) {
		status := newStatusLine()
		importer := archive.Importer{Store: s, ProjectID: c.Project, Options: c.Options, Storing: store.ImportOptions{IndexLater: c.IndexLater}, Progress: status.tally}
		if c.DryRun {
			importer.Storing.DryRun = new(store.DryRun)
		}
		for i := 0; err == nil && i < len(c.Paths); i++ {
			if !slices.Contains(c.Paths[:i], c.Paths[i]) {
				err = importFile(ctx, &importer, c.Paths[i])
			}
		}
		status.clear()
		for _, line := range importer.Findings() {
			status.say(line)
		}
		tally, verb := importer.Tally, "Imported"
		if c.DryRun {
			verb = "Would import"
		}
		summary := fmt.Sprintf("%s %d conversations with %d messages; %d were there already", verb, tally.Conversations, tally.Messages, tally.Skipped)
		if tally != (archive.Tally{}) {
			fmt.Printf("Format: %s. Conversations with warnings: %d. Refused: %d.\n", cmp.Or(strings.Join(importer.Formats, ", "), "not recognised"), tally.Warned, tally.Failed)
		}
		switch {
		case err != nil:
			return fmt.Errorf("stopped: %w. %s. Run it again to go on", err, summary)
		case tally.Failed > 0:
			return fmt.Errorf("records or files refused: %d. %s. Mend what is named above and run it again; nothing is imported twice", tally.Failed, summary)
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
		importer.Fail(name, fmt.Errorf("cannot be opened (%w). Check its name and its permissions", errors.Unwrap(err)))
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	if info, err := file.Stat(); err == nil && info.IsDir() {
		importer.Fail(name, fmt.Errorf("is a folder. Name the files in it, as in %s", filepath.Join(name, "*.json")))
		return nil
	}
	return importer.Import(ctx, name, file)
}

func (s *statusLine) tally(tally archive.Tally) {
	s.show("%d conversations, %d messages", tally.Conversations+tally.Skipped, tally.Messages)
}
