package store

import (
	"context"
	"errors"
	"slices"

	"parley/model"
)

// ImportOptions say how Import works.
type ImportOptions struct {
	DryRun     *DryRun // if set, nothing is stored
	IndexLater bool    // leave the words to IndexBacklog
}

// DryRun remembers what the batches so far would have stored.
type DryRun struct{ used taken }

// ErrImportedBefore is the verdict on a transcript that the project has already.
var ErrImportedBefore = errors.New("imported before")

// Import stores valid transcripts in one transaction, with an event for each and no webhooks. Its
// verdict on each is nil, ErrImportedBefore or a ValidationError. It is for whoever has the database,
// and checks no access.
func (s *Store) Import(ctx context.Context, projectID int64, batch []*model.Transcript, options ImportOptions) (verdicts []error, err error) {
	if options.DryRun != nil {
		return s.read().judge(ctx, projectID, batch, &options.DryRun.used)
	}
	if err := s.makeRoomForIDs(ctx, batch); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if verdicts, err = tx.judge(ctx, projectID, batch, new(taken)); err != nil {
			return err
		}
		var fresh []*model.Transcript
		for i, t := range batch {
			if verdicts[i] == nil {
				fresh = append(fresh, new(*t)) // a copy, as the ids that it gets are void after a rollback
				fresh[len(fresh)-1].Complete(projectID, s.now())
			}
		}
		if len(fresh) == 0 {
			return nil
		}
		return tx.insertTranscripts(ctx, fresh, options.IndexLater)
	})
	return verdicts, err
}

// makeRoomForIDs sees to it that no later row is given an id that the batch keeps.
func (s *Store) makeRoomForIDs(ctx context.Context, batch []*model.Transcript) error {
	conversations, messages := keptIDs(batch)
	for table, ids := range map[string][]int64{"conversations": conversations, "messages": messages} {
		if len(ids) > 0 {
			if err := s.write(ctx, func(tx session) error { return s.raiseID(ctx, tx, table, slices.Max(ids)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// rowsWithIDs are rows to insert, apart by whether they bring their own id.
type rowsWithIDs struct{ kept, fresh [][]any }

func (r *rowsWithIDs) add(id int64, row []any) {
	if id != 0 {
		r.kept = append(r.kept, append(row, id))
	} else {
		r.fresh = append(r.fresh, row)
	}
}

func (r *rowsWithIDs) insert(ctx context.Context, tx session, table, columns string) error {
	if err := tx.insertAll(ctx, table, columns+", id", r.kept); err != nil {
		return err
	}
	return tx.insertAll(ctx, table, columns, r.fresh)
}

func (s session) insertTranscripts(ctx context.Context, batch []*model.Transcript, indexLater bool) error {
	var conversations, messages rowsWithIDs
	for _, t := range batch {
		conversations.add(t.ID, conversationRow(&t.Conversation))
	}
	if err := conversations.insert(ctx, s, "conversations", conversationColumns); err != nil {
		return err
	}
	stored, err := s.byUUID(ctx, each(batch, func(t *model.Transcript) string { return t.UUID }))
	if err != nil {
		return err
	}

	var keys, backlog [][]any
	var words searchRows
	var events []*model.Event
	var added totals
	for _, t := range batch {
		c := &t.Conversation
		c.ID = stored[c.UUID].ID
		keys = append(keys, []any{importScope(c.ProjectID, t), t.Fingerprint, c.ID})
		events = append(events, model.NewEvent(model.ConversationImported, c, model.System.Actor(), s.store.now()))
		this := totalsOf(c.Status, 1)
		added = totals{added.active + this.active, added.closed + this.closed}
		if indexLater {
			backlog = append(backlog, []any{c.ID})
		} else {
			words.addTitle(c)
		}
		for _, m := range t.Messages {
			var public any
			if m.PublicSequence != 0 {
				public = int64(m.PublicSequence)
			}
			messages.add(m.ID, append([]any{c.ID, int64(m.Sequence), public}, messageRow(m)...))
			if !indexLater {
				words.addMessage(c, m)
			}
		}
	}
	for _, step := range []func() error{
		func() error { return s.insertAll(ctx, "idempotency_keys", "scope, fingerprint, conversation_id", keys) },
		func() error {
			return messages.insert(ctx, s, "messages", "conversation_id, sequence, public_sequence, "+messageColumns)
		},
		func() error { return s.insertAll(ctx, "search_backlog", "conversation_id", backlog) },
		func() error { return s.index(ctx, words) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if _, err := s.number(ctx, added, events); err != nil {
		return err
	}
	return s.insertAll(ctx, "events", eventColumns, each(events, eventRow))
}
