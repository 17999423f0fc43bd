package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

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

// Import stores valid transcripts, all or none, with an event for each and no webhooks. Its
// verdict on each is nil, ErrImportedBefore or a ValidationError. It is for whoever has the database,
// and checks no access. Give a long transcript alone: it is then stored in many short transactions.
func (s *Store) Import(ctx context.Context, projectID int64, batch []*model.Transcript, options ImportOptions) (verdicts []error, err error) {
	if options.DryRun != nil {
		return s.read().judge(ctx, projectID, batch, &options.DryRun.used)
	}
	if err := s.makeRoomForIDs(ctx, batch); err != nil {
		return nil, err
	}
	if err := s.importFiles(ctx, projectID, batch); err != nil {
		return nil, err
	}
	if len(batch) == 1 && len(partsOf(batch[0].Messages)) > 1 {
		verdicts, err = s.importLong(ctx, projectID, batch, options)
	} else {
		verdicts, err = s.importAtOnce(ctx, projectID, batch, options)
	}
	for more := !options.IndexLater; more && err == nil; {
		s.giveWay()
		more, err = s.indexPending(ctx, projectID)
	}
	return verdicts, err
}

// giveWay lets a server that waits for a SQLite file have it before this process writes again.
func (s *Store) giveWay() {
	if s.name == "sqlite" {
		time.Sleep(3 * busyPause)
	}
}

// arrival is a complete transcript, with those of its messages that the next transaction stores.
type arrival struct {
	*model.Transcript
	contents []words    // of those messages
	length   int        // how many messages it has in all
	activity model.Time // its contact's last
}

func arrivalOf(t *model.Transcript) arrival {
	a := arrival{Transcript: t, length: len(t.Messages), activity: t.CreatedAt}
	for _, m := range t.Messages {
		if m.Role == model.RoleUser {
			a.activity = max(a.activity, m.CreatedAt)
		}
	}
	return a
}

func contentsOf(messages []*model.Message, options ImportOptions) []words {
	if options.IndexLater {
		return make([]words, len(messages))
	}
	return each(messages, func(m *model.Message) words { return model.SearchRowsOf(m.Content) })
}

func (s *Store) importAtOnce(ctx context.Context, projectID int64, batch []*model.Transcript, options ImportOptions) (verdicts []error, err error) {
	arrivals := each(batch, func(t *model.Transcript) arrival {
		t = new(*t)
		t.Complete(projectID, s.now())
		a := arrivalOf(t)
		a.contents = contentsOf(t.Messages, options)
		return a
	})
	err = s.write(ctx, func(tx session) error {
		if verdicts, err = tx.judge(ctx, projectID, batch, new(taken)); err != nil {
			return err
		}
		var fresh []arrival
		for i, a := range arrivals {
			if verdicts[i] == nil {
				a.Transcript = new(*a.Transcript) // a copy, as the id that it gets is void after a rollback
				fresh = append(fresh, a)
			}
		}
		if len(fresh) == 0 {
			return nil
		}
		return tx.insertTranscripts(ctx, fresh, options)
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

func (s session) insertTranscripts(ctx context.Context, batch []arrival, options ImportOptions) error {
	if err := s.insertConversations(ctx, batch); err != nil {
		return err
	}
	var keys, backlog [][]any
	var names wordRows
	for _, a := range batch {
		c := &a.Conversation
		keys = append(keys, []any{importScope(c.ProjectID, a.Transcript), a.Fingerprint, c.ID})
		if options.IndexLater {
			backlog = append(backlog, []any{c.ID, c.ProjectID, int64(a.length)})
		} else {
			names.addTitle(c)
			names.addContact(c)
		}
	}
	if err := s.insertAll(ctx, "idempotency_keys", "scope, fingerprint, conversation_id", keys); err != nil {
		return err
	}
	if err := s.insertAll(ctx, "search_backlog", "conversation_id, project_id, sequence", backlog); err != nil {
		return err
	}
	if err := s.insertMessages(ctx, batch, names); err != nil {
		return err
	}
	return s.announce(ctx, batch)
}

// announce is record for an import, along with the read marks and the contacts.
func (s session) announce(ctx context.Context, batch []arrival) error {
	conversations := each(batch, func(a arrival) *model.Conversation { return &a.Conversation })
	var events []*model.Event
	var added totals
	latest := map[string]model.Time{}
	for _, a := range batch {
		events = append(events, model.NewEvent(model.ConversationImported, &a.Conversation, model.System.Actor(), s.store.now()))
		this := totalsOf(a.Status, 1)
		if added = (totals{added.active + this.active, added.closed + this.closed}); a.Contact != nil {
			latest[a.Contact.ExternalID] = max(a.activity, cmp.Or(latest[a.Contact.ExternalID], a.activity))
		}
	}
	if err := s.insertReadMarks(ctx, conversations); err != nil {
		return err
	}
	if err := s.noteActivities(ctx, batch[0].ProjectID, latest); err != nil {
		return err
	}
	if _, err := s.number(ctx, added, events); err != nil {
		return err
	}
	for _, c := range conversations {
		if err := s.file(ctx, c, false); err != nil {
			return err
		}
	}
	return s.insertAll(ctx, "events", eventColumns, each(events, eventRow))
}

// insertConversations stores the conversations' own rows, and fills in their ids.
func (s session) insertConversations(ctx context.Context, batch []arrival) error {
	var conversations rowsWithIDs
	for _, a := range batch {
		conversations.add(a.ID, conversationRow(&a.Conversation))
	}
	if err := conversations.insert(ctx, s, "conversations", conversationColumns); err != nil {
		return err
	}
	stored, err := s.byUUID(ctx, each(batch, func(a arrival) string { return a.UUID }))
	if err != nil {
		return err
	}
	for _, a := range batch {
		a.ID = stored[a.UUID].ID
	}
	return nil
}

// insertMessages stores the messages, and their words along with these others.
func (s session) insertMessages(ctx context.Context, batch []arrival, found wordRows) error {
	var messages rowsWithIDs
	for _, a := range batch {
		for i, m := range a.Messages {
			var public any
			if m.PublicSequence != 0 {
				public = int64(m.PublicSequence)
			}
			messages.add(m.ID, append([]any{a.ID, int64(m.Sequence), public}, messageRow(m)...))
			found.addMessage(&a.Conversation, m, a.contents[i])
			if m.Files != nil && m.Attachments == "" { // it was there already when the files were stored, and has been deleted since
				return errImportLapsed
			} else if err := s.keepFiles(ctx, &a.Conversation, m); err != nil {
				return err
			}
		}
	}
	if err := messages.insert(ctx, s, "messages", "conversation_id, sequence, public_sequence, "+messageColumns); err != nil {
		return err
	}
	return s.insertWords(ctx, found)
}
