package archive

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"parley/model"
	"parley/store"
)

// One transaction takes about this much, which keeps a live server's writes from waiting long.
const (
	batchRows  = 1500
	batchBytes = 512 << 10

	defaultRecordBytes = 32 << 20
	// shownProblems is how many of one record's problems are reported.
	shownProblems = 5
)

// Options say how files are read. Their tags make them flags.
type Options struct {
	KeepIDs        bool      `name:"keep-ids" help:"Keep each record's id and uuid."`
	Encoding       string    `placeholder:"NAME" help:"The code page of files that are not Unicode, such as windows-1252 or shift_jis."`
	DateOrder      DateOrder `placeholder:"dmy|mdy" help:"Whether the day or the month comes first in a date such as 03/04/2026."`
	MaxRecordBytes int       `default:"33554432" help:"The size of the largest conversation of another system."`
}

// Check refuses options that mean nothing.
func (o Options) Check() error {
	switch _, err := codePage(o.Encoding); {
	case o.DateOrder != "" && o.DateOrder != "dmy" && o.DateOrder != "mdy":
		return errors.New("--date-order must be dmy, for the day first, or mdy, for the month first")
	case o.MaxRecordBytes < 1:
		return errors.New("--max-record-bytes must be at least 1")
	default:
		return err
	}
}

// Importer reads files into one project.
type Importer struct {
	Store     *store.Store
	ProjectID int64
	Options
	Storing  store.ImportOptions
	Progress func(Tally)
	Tally    Tally
	Formats  []string // that have been recognised

	report  report
	seen    repeats
	pending []located // the next transaction
	rows    int
	bytes   int
}

// located is a record, and where it stands.
type located struct {
	*record
	file  string
	line  int
	lines []int // of its messages, if each has its own
}

// placeOf is the file and the line of a field.
func (l located) placeOf(field string) string {
	line := l.line
	if found := messageField.FindStringSubmatch(field); found != nil {
		if n, _ := strconv.Atoi(found[1]); n < len(l.lines) {
			line = l.lines[n]
		}
	}
	if line == 0 {
		return l.file
	}
	return l.file + ":" + strconv.Itoa(line)
}

// Import reads one file. What is wrong with the file or its records goes into Findings and is counted; an error
// is the database's.
func (im *Importer) Import(ctx context.Context, name string, file io.Reader) error {
	im.MaxRecordBytes = cmp.Or(im.MaxRecordBytes, defaultRecordBytes)
	for p := range im.piecesOf(name, file) {
		if err := cmp.Or(ctx.Err(), im.take(ctx, p)); err != nil {
			return err
		}
	}
	return im.flush(ctx)
}

func (im *Importer) take(ctx context.Context, p piece) error {
	at := located{file: p.file, line: p.line, lines: p.lines}
	im.recognise(p.format)
	switch {
	case p.remark != "":
		im.report.add(at.placeOf(""), "", model.FieldError{Message: p.remark})
	case p.warning != "":
		im.report.add(at.placeOf(""), "warning: ", model.FieldError{Message: p.warning})
	case p.err != nil:
		im.Fail(at.placeOf(""), p.err)
	default:
		return im.takeRecord(ctx, p, at)
	}
	return nil
}

func (im *Importer) takeRecord(ctx context.Context, p piece, at located) error {
	at.record = readRecord(p, im.Options, model.TimeOf(time.Now()))
	if im.recognise(cmp.Or(p.format, at.format)); len(at.problems) > 0 {
		im.refuse(at, at.problems)
		return nil
	}
	if im.seen == nil {
		im.seen = repeats{}
	}
	if im.seen.identify(&at.Transcript); !im.KeepIDs {
		at.ID, at.UUID = 0, ""
		for _, m := range at.Messages {
			m.ID = 0
		}
	}
	rows := 4 + len(at.Messages)
	if im.rows+rows > batchRows || im.bytes+len(p.text) > batchBytes { // so a long one comes alone
		if err := im.flush(ctx); err != nil {
			return err
		}
	}
	im.pending, im.rows, im.bytes = append(im.pending, at), im.rows+rows, im.bytes+len(p.text)
	if p.files != nil || im.bytes > batchBytes { // its files are about to go, or it holds much memory
		return im.flush(ctx)
	}
	return nil
}

func (im *Importer) recognise(format string) {
	if format != "" && !slices.Contains(im.Formats, format) {
		im.Formats = append(im.Formats, format)
	}
}

// Fail notes and counts a file or a record that cannot be read.
func (im *Importer) Fail(place string, err error) {
	im.Tally.Failed++
	im.report.add(place, "", model.FieldError{Message: err.Error()})
}

func (im *Importer) refuse(at located, problems []model.FieldError) {
	im.Tally.Failed++
	for _, problem := range problems[:min(len(problems), shownProblems)] {
		im.note(at, "", problem)
	}
}

// note names a row of a table by its line alone.
func (im *Importer) note(at located, label string, problem model.FieldError) {
	place := at.placeOf(problem.Field)
	if at.lines != nil && messageField.MatchString(problem.Field) {
		problem.Field = cmp.Or(strings.TrimPrefix(messageField.ReplaceAllString(problem.Field, ""), "."), "the row")
	}
	im.report.add(place, label, problem)
}

func (im *Importer) flush(ctx context.Context) error {
	batch := im.pending
	if im.pending, im.rows, im.bytes = nil, 0, 0; len(batch) == 0 {
		return nil
	}
	verdicts, err := im.Store.Import(ctx, im.ProjectID, each(batch, func(at located) *model.Transcript { return &at.Transcript }), im.Storing)
	if err != nil {
		return err
	}
	for i, at := range batch {
		switch {
		case verdicts[i] == nil:
			im.Tally.Conversations++
			im.Tally.Messages += len(at.Messages)
			im.Tally.Warned += min(len(at.warnings), 1)
			for _, warning := range at.warnings {
				im.note(at, "warning: ", warning)
			}
		case errors.Is(verdicts[i], store.ErrImportedBefore):
			im.Tally.Skipped++
		default:
			im.refuse(at, model.FailureOf(verdicts[i]).Fields)
		}
	}
	im.Progress(im.Tally)
	return nil
}
