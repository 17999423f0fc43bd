package archive

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strconv"

	"parley/model"
	"parley/store"
)

// One transaction takes about this much, which keeps a live server's writes from waiting long.
const (
	batchRows  = 1500
	batchBytes = 512 << 10
)

// Importer reads files into one project.
type Importer struct {
	Store     *store.Store
	ProjectID int64
	KeepIDs   bool
	Options   store.ImportOptions
	Report    func(problem string) // with the file, the line and the field
	Progress  func(Tally)
	Tally     Tally

	seen map[uint64]uint32 // how often each content has come
}

// batch is the transcripts of the next transaction.
type batch struct {
	transcripts []*model.Transcript
	lines       []int
	rows, bytes int
}

// Import reads one file. What is wrong with the file or its records is reported and counted; an error
// is the database's.
func (im *Importer) Import(ctx context.Context, name string, file io.Reader) error {
	in, err := asUTF8(file)
	if err != nil {
		im.Fail(name, err)
		return nil
	}
	var next batch
	for p, err := range pieces(in) {
		if err != nil {
			im.Fail(fmt.Sprintf("%s:%d", name, p.line), err)
			break
		}
		t, problems := parseRecord(p, im.KeepIDs)
		if problems != nil {
			im.Fail(fmt.Sprintf("%s:%d", name, p.line), problems.Err())
			continue
		}
		im.identify(t)
		rows := 4 + len(t.Messages)
		if next.rows+rows > batchRows || next.bytes+len(p.text) > batchBytes { // so a long one comes alone
			if err := im.store(ctx, name, next); err != nil {
				return err
			}
			next = batch{}
		}
		next = batch{append(next.transcripts, t), append(next.lines, p.line), next.rows + rows, next.bytes + len(p.text)}
		if p.files != nil {
			if err := im.store(ctx, name, next); err != nil {
				return err
			}
			next = batch{}
		}
	}
	return im.store(ctx, name, next)
}

// Fail reports and counts a file or a record that cannot be imported.
func (im *Importer) Fail(place string, err error) {
	im.Tally.Failed++
	failure := model.FailureOf(err)
	if failure == nil {
		im.Report(place + ": " + err.Error())
		return
	}
	for _, problem := range failure.Fields[:min(len(failure.Fields), 5)] {
		im.Report(place + ": " + problem.Field + " " + problem.Message)
	}
}

// identify gives a transcript the key by which another run knows it: its UUID or, without one, its content
// and how often this run has had the same before. Keys are stored, so their spelling must never change.
func (im *Importer) identify(t *model.Transcript) {
	var spelled []byte
	hash := sha256.New()
	add := func(texts ...string) {
		for _, text := range texts {
			spelled = append(append(spelled[:0], text...), 0) // no valid text has a NUL
			hash.Write(spelled)
		}
	}
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	parties, _ := model.EncodeJSON([]any{t.Contact, t.Bot, t.Closure})
	add(number(t.ID), t.Title, string(t.Status), t.Channel, number(int64(t.CreatedAt)), string(t.Metadata), string(parties))
	for _, m := range t.Messages {
		add(string(m.Role), m.Content, number(int64(m.CreatedAt)), string(m.Metadata))
		for _, f := range m.FileContents() {
			add("file", f.Name, number(f.Size))
		}
	}
	sum := hash.Sum(nil)
	t.Fingerprint, t.SourceUUID, t.Key = hex.EncodeToString(sum), t.UUID, t.UUID
	if t.Key == "" {
		short := binary.BigEndian.Uint64(sum)
		if im.seen == nil {
			im.seen = map[uint64]uint32{}
		}
		im.seen[short]++
		t.Key = fmt.Sprintf("%s:%d", t.Fingerprint, im.seen[short])
	}
	if !im.KeepIDs {
		t.ID, t.UUID = 0, ""
		for _, m := range t.Messages {
			m.ID = 0
		}
	}
}

func (im *Importer) store(ctx context.Context, name string, b batch) error {
	if len(b.transcripts) == 0 {
		return nil
	}
	verdicts, err := im.Store.Import(ctx, im.ProjectID, b.transcripts, im.Options)
	if err != nil {
		return err
	}
	for i, verdict := range verdicts {
		switch {
		case verdict == nil:
			im.Tally.Conversations++
			im.Tally.Messages += len(b.transcripts[i].Messages)
		case errors.Is(verdict, store.ErrImportedBefore):
			im.Tally.Skipped++
		default:
			im.Fail(fmt.Sprintf("%s:%d", name, b.lines[i]), verdict)
		}
	}
	im.Progress(im.Tally)
	return nil
}
