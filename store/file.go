package store

import (
	"cmp"
	"context"

	"parley/model"
)

// A file's row is there for as long as any of its bytes may be, which is how they are found again after a crash.
//
//	arriving   no size. It expires a little after its upload must have ended
//	unused     it expires a day after its upload
//	in use     no expiry
//	discarded  no conversation and no name. See file_erase.go

// File returns a file that is in a message which the caller can see, or else ErrFileNotFound.
func (s *Store) File(ctx context.Context, caller model.Caller, id int64) (*model.File, error) {
	if caller.Kind == "" {
		return nil, model.ErrUnauthenticated
	}
	if err := model.ValidateID("id", id); err != nil {
		return nil, err
	}
	f, err := one[model.File](ctx, s.read().query().where("id = ? AND expires_at IS NULL", id), model.ErrFileNotFound)
	if err != nil {
		return nil, err
	}
	if err := s.read().allows(ctx, caller, model.Converse, f.ProjectID); model.FailureOf(err) != nil || (f.Hidden && caller.IsVisitor()) {
		return nil, model.ErrFileNotFound
	} else if err != nil {
		return nil, err
	}
	within, err := conversationsOf(ctx, s.read(), caller, []*model.File{f},
		func(f *model.File) int64 { return f.ProjectID }, func(f *model.File) int64 { return *f.ConversationID })
	if err == nil && within[0] == nil {
		return nil, model.ErrFileNotFound
	}
	return f, err
}

// attach gives a new message of a locked conversation the files that the caller has uploaded for it.
func (s session) attach(ctx context.Context, caller model.Caller, c *model.Conversation, m *model.Message, ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	q := s.query().where("project_id + 0 = ? AND conversation_id + 0 = ?", c.ProjectID, c.ID).locked()
	files, err := byID(ctx, q, ids, func(f *model.File) int64 { return f.ID })
	for i := 0; err == nil && i < len(files); i++ {
		err = caller.MayAttach(files[i], c, i, s.store.now())
	}
	if err != nil {
		return err
	}
	m.Attach(files)
	return s.keepFiles(ctx, c, m)
}

// keepFiles ends the expiry of a new message's files.
func (s session) keepFiles(ctx context.Context, c *model.Conversation, m *model.Message) error {
	for _, a := range m.AttachmentList() {
		kept, err := s.exec(ctx, `UPDATE files SET conversation_id = $3, hidden = $4, expires_at = NULL
			WHERE id = $1 AND project_id + 0 = $2 AND conversation_id + 0 IS NOT NULL`, a.ID, c.ProjectID, c.ID, !m.Role.Public())
		if kept == 0 {
			return cmp.Or(err, errImportLapsed) // only an import has not locked them
		}
	}
	return nil
}
