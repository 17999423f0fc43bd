package store

import (
	"context"
	"io"
	"slices"

	"parley/model"
)

// An import stores files first, as unused uploads to the conversation 0, and their messages then take them. So what an
// import leaves behind expires like any unused file.

// importFiles stores the files of those transcripts that are new, and attaches them to their messages.
func (s *Store) importFiles(ctx context.Context, projectID int64, batch []*model.Transcript) error {
	hasFiles := func(t *model.Transcript) bool {
		return slices.ContainsFunc(t.Messages, func(m *model.Message) bool { return m.Files != nil })
	}
	if !slices.ContainsFunc(batch, hasFiles) {
		return nil
	}
	verdicts, err := s.read().judge(ctx, projectID, batch, new(taken))
	for i := 0; err == nil && i < len(batch); i++ {
		for _, m := range batch[i].Messages {
			if verdicts[i] == nil && m.Files != nil && err == nil {
				err = s.importFilesOf(ctx, projectID, m)
			}
		}
	}
	return err
}

func (s *Store) importFilesOf(ctx context.Context, projectID int64, m *model.Message) error {
	var files []*model.File
	for _, given := range *m.Files {
		content, err := given.Open(ctx)
		if err != nil {
			return err
		}
		defer content.Close()
		f := &model.File{ProjectID: projectID, ConversationID: new(int64), Name: given.Name}
		if err := s.write(ctx, func(tx session) error { return tx.insertFile(ctx, f) }); err != nil {
			return err
		}
		if err := s.receive(ctx, f, givingWay{content, s}, given.Size); err != nil {
			return err
		}
		files = append(files, f)
	}
	m.Attach(files)
	return nil
}

// givingWay pauses between the transactions of a file's chunks, which are between two large reads.
type givingWay struct {
	io.Reader
	store *Store
}

func (r givingWay) Read(p []byte) (int, error) {
	if len(p) == chunkBytes {
		r.store.giveWay()
	}
	return r.Reader.Read(p)
}
