package store

import (
	"cmp"
	"context"
	"errors"
	"time"

	"parley/model"
)

// A long transcript is stored part by part, under an id that no conversation has yet, so nobody can read it. The last
// transaction adds the conversation. Until then the id has an erasure, which each part puts off a little. So whatever
// an import leaves behind, however it ends, is erased like a deleted conversation.

const (
	messagesPerPart = 1000
	bytesPerPart    = 512 << 10
	importLease     = 15 * time.Second
)

var (
	errBeingImported = errors.New("another import has begun with this conversation")
	errImportLapsed  = errors.New("the import stood still for so long that its last conversation was given up; run the same command again")
)

func partsOf(messages []*model.Message) (parts [][]*model.Message) {
	sizes := each(messages, func(m *model.Message) int { return len(m.Content) + len(m.Metadata) })
	for len(messages) > 0 {
		n := fitting(sizes[:min(len(sizes), messagesPerPart)], bytesPerPart)
		parts, messages, sizes = append(parts, messages[:n]), messages[n:], sizes[n:]
	}
	return parts
}

// importLong is Import for a batch of one long transcript.
func (s *Store) importLong(ctx context.Context, projectID int64, batch []*model.Transcript, options ImportOptions) (verdicts []error, err error) {
	for err = errBeingImported; errors.Is(err, errBeingImported); {
		if err := s.awaitOtherImport(ctx, importScope(projectID, batch[0])); err != nil {
			return nil, err
		}
		if verdicts, err = s.read().judge(ctx, projectID, batch, new(taken)); err != nil || verdicts[0] != nil {
			return verdicts, err
		}
		err = s.importParts(ctx, projectID, batch[0], options)
	}
	return verdicts, err
}

// awaitOtherImport waits for whoever is importing the same transcript, and erases what is left if they have given up.
func (s *Store) awaitOtherImport(ctx context.Context, scope string) error {
	for ; ; time.Sleep(100 * time.Millisecond) {
		other, err := first[erasure](ctx, s.read().query().where("import_scope = ?", scope))
		if other == nil {
			return err
		}
		if err := s.erase(ctx, other.ID); err != nil {
			return err
		}
	}
}

func (s *Store) importParts(ctx context.Context, projectID int64, given *model.Transcript, options ImportOptions) (err error) {
	whole := *given
	whole.Complete(projectID, s.now())
	all := arrivalOf(&whole)
	with := func(messages []*model.Message) []arrival {
		part := whole
		part.Messages = messages
		return []arrival{{&part, contentsOf(messages, options), all.length, all.activity}}
	}
	var pledge int64
	defer func() {
		if err != nil && pledge != 0 { // failing this, the lease runs out
			_ = s.write(context.WithoutCancel(ctx), func(tx session) error { return tx.putOff(context.WithoutCancel(ctx), pledge, nil) })
		}
	}()
	for i, messages := range partsOf(whole.Messages) {
		part, id := with(messages), pledge
		err := s.write(ctx, func(tx session) (err error) {
			if part[0].ID = whole.ID; i == 0 {
				id, err = tx.reserve(ctx, given, part)
			} else {
				err = tx.putOff(ctx, id, new(s.now().Add(importLease)))
			}
			if err != nil {
				return err
			}
			return tx.insertMessages(ctx, part, wordRows{})
		})
		if err != nil {
			return err
		}
		whole.ID, pledge = part[0].ID, id
		s.giveWay()
	}
	return s.write(ctx, func(tx session) error {
		if err := tx.putOff(ctx, pledge, nil); err != nil {
			return err
		}
		if _, err := tx.exec(ctx, `DELETE FROM erasures WHERE id = $1`, pledge); err != nil {
			return err
		}
		return tx.insertTranscripts(ctx, with(nil), options)
	})
}

// reserve gives the first part of a transcript its conversation's id, and returns the id of the erasure that holds it.
func (s session) reserve(ctx context.Context, given *model.Transcript, part []arrival) (pledge int64, err error) {
	c, bare := part[0].Transcript, *given
	var pledges []int64
	err = s.scan(ctx, &pledges, `INSERT INTO erasures (project_id, import_scope, not_before) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING id`,
		c.ProjectID, importScope(c.ProjectID, c), s.store.now().Add(importLease))
	if len(pledges) == 0 {
		return 0, cmp.Or(err, errBeingImported)
	}
	bare.Messages = nil
	if verdicts, err := s.judge(ctx, c.ProjectID, []*model.Transcript{&bare}, new(taken)); err != nil || verdicts[0] != nil {
		return 0, cmp.Or(err, errBeingImported) // and has finished
	}
	if err := s.insertConversations(ctx, part); err != nil {
		return 0, err
	}
	if _, err := s.exec(ctx, `DELETE FROM conversations WHERE id = $1`, c.ID); err != nil {
		return 0, err
	}
	_, err = s.exec(ctx, `UPDATE erasures SET conversation_id = $2 WHERE id = $1`, pledges[0], c.ID)
	return pledges[0], err
}

// putOff moves the time of an import's erasure, unless that has begun.
func (s session) putOff(ctx context.Context, pledge int64, until *model.Time) error {
	moved, err := s.exec(ctx, `UPDATE erasures SET not_before = $2 WHERE id = $1 AND not_before IS NOT NULL`, pledge, until)
	if moved == 0 {
		return cmp.Or(err, errImportLapsed)
	}
	return err
}
