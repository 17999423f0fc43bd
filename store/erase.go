package store

import (
	"context"
	"time"

	"parley/model"
)

// A deletion takes effect in one transaction, which removes the conversation's or project's own row.
// What hangs on that row goes in batches: while the caller waits, and after eraseWait or a crash as upkeep.
const eraseWait = 5 * time.Second

// erasure is what is left to do of a deletion.
type erasure struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	ConversationID *int64      // nil for the whole project
	NotBefore      *model.Time // see import_long.go
}

// DeleteConversation erases a conversation, leaving one event that has its id. For owners and keys, and for its visitor if
// the project allows that.
func (s *Store) DeleteConversation(ctx context.Context, caller model.Caller, in model.ConversationRef) error {
	if err := in.Validate(); err != nil {
		return err
	}
	return s.delete(ctx, in.ProjectID, func(tx session) (*erasure, error) {
		c, err := tx.lockToEdit(ctx, caller, model.Entrust, in)
		if err != nil {
			return nil, err
		}
		return tx.deleteConversation(ctx, c, caller.Actor())
	})
}

// DeleteProject erases a project with its conversations, events, keys and webhooks. Owners only.
func (s *Store) DeleteProject(ctx context.Context, caller model.Caller, in model.DeleteProjectInput) error {
	if err := model.ValidateID("projectId", in.ProjectID); err != nil {
		return err
	}
	return s.delete(ctx, in.ProjectID, func(tx session) (*erasure, error) {
		if _, err := tx.lockProject(ctx, caller, in.ProjectID); err != nil {
			return nil, err
		}
		for _, rows := range []string{
			"api_keys WHERE project_id", "webhooks WHERE project_id", "widgets WHERE project_id", "widget_origins WHERE project_id", "projects WHERE id",
		} {
			if _, err := tx.exec(ctx, "DELETE FROM "+rows+" = $1", in.ProjectID); err != nil {
				return nil, err
			}
		}
		tx.tx.logged = append(tx.tx.logged, AnyProject)
		left := &erasure{ProjectID: in.ProjectID}
		return left, tx.insertErasure(ctx, left)
	})
}

func (s *Store) delete(ctx context.Context, projectID int64, begin func(tx session) (*erasure, error)) error {
	var left *erasure
	err := s.write(ctx, func(tx session) (err error) {
		left, err = begin(tx)
		return err
	})
	if err != nil {
		return err
	}
	ctx, done := context.WithTimeout(ctx, eraseWait)
	defer done()
	if left != nil {
		_ = s.erase(ctx, left.ID) // the deletion stands, and FinishErasures goes on with it
	}
	s.awaitFileErasure(ctx, projectID)
	return nil
}

// deleteConversation deletes a locked conversation. It returns nil if one batch took all its rows.
func (s session) deleteConversation(ctx context.Context, c *model.Conversation, by model.Actor) (left *erasure, err error) {
	if _, err := s.exec(ctx, `DELETE FROM conversations WHERE id = $1`, c.ID); err != nil {
		return nil, err
	}
	if s.tx.replied = append(s.tx.replied, c.ID); c.ReplyID != nil { // an append looks at nothing but this row
		if _, err := s.exec(ctx, `DELETE FROM replies WHERE id = $1 AND project_id = $2`, c.ReplyID, c.ProjectID); err != nil {
			return nil, err
		}
	}
	if more, err := s.eraseSome(ctx, []int64{c.ID}); err != nil {
		return nil, err
	} else if more {
		left = &erasure{ProjectID: c.ProjectID, ConversationID: &c.ID}
		if err := s.insertErasure(ctx, left); err != nil {
			return nil, err
		}
	}
	if by.Kind == model.ActorVisitor { // the event outlasts the contact's id
		by.Subject = nil
	}
	if err := s.forgetIfGone(ctx, c.ProjectID, c.Contact); err != nil {
		return nil, err
	}
	if err := s.record(ctx, totalsOf(c.Status, -1), model.NewEvent(model.ConversationDeleted, c, by, s.store.now())); err != nil {
		return nil, err
	}
	return left, s.refile(ctx, c, filing{})
}

func (s session) insertErasure(ctx context.Context, left *erasure) error {
	return s.scan(ctx, &left.ID, `INSERT INTO erasures (project_id, conversation_id) VALUES ($1, $2) RETURNING id`, left.ProjectID, left.ConversationID)
}

// erasable is each table that holds something of a conversation. Replies come before their chunks, which makes an
// erasure wait for an append. An event of a deletion, and its deliveries, stay.
var erasable = []struct {
	deletable
	eventType string
}{
	{eventRows, "type"},
	{deliveryRows, "event_type"},
	{deletable: deletable{"messages", "id", "octet_length(content) + coalesce(octet_length(metadata), 0)"}},
	{deletable: deletable{"search_backlog", "conversation_id", ""}},
	{deletable: deletable{"idempotency_keys", "scope", ""}},
	{deletable: deletable{"replies", "id", ""}},
	{deletable: deletable{"reply_chunks", "conversation_id, reply_id, number", ""}},
	{deletable: deletable{"search_words", "id", "octet_length(exact) + octet_length(loose)"}},
	{deletable: oldTermRows},
	{deletable: deletable{"read_marks", "conversation_id, reader", ""}},
	{deletable: deletable{"conversation_tags", "conversation_id, tag", ""}},
}

// eraseSome deletes a batch from each table that holds something of the conversations, as far as there is time.
func (s session) eraseSome(ctx context.Context, conversations []int64) (more bool, err error) {
	if more, err = s.discardSome(ctx, func(q query) { q.Where("conversation_id IN ?", q.ids(conversations)) }); err != nil {
		return false, err
	}
	for _, from := range erasable {
		full, err := s.deleteSome(ctx, from.deletable, func(q query) {
			if q.Where("conversation_id IN ?", q.ids(conversations)); from.eventType != "" {
				q.where(from.eventType+" <> ?", model.ConversationDeleted)
			}
		})
		if more = more || full; err != nil || (more && !s.hasTime()) {
			return more, err
		}
	}
	return more, nil
}

// eraseSomeOfProject deletes a conversation only after its rows, as those are found through it.
func (s session) eraseSomeOfProject(ctx context.Context, projectID int64) (more bool, err error) {
	var ids []int64
	if err := s.scan(ctx, &ids, `SELECT id FROM conversations WHERE project_id = $1 ORDER BY created_at, id LIMIT 100`, projectID); err != nil {
		return false, err
	}
	if len(ids) == 0 {
		return s.eraseSomeRemains(ctx, projectID)
	}
	// Whoever holds one of them, as IndexBacklog may, is about to add rows.
	held := s.query().locked()
	if err := held.Column("id").Table("conversations").Where("id IN ?", held.ids(ids)).OrderExpr("id + 0 DESC").Scan(ctx, new([]int64)); err != nil {
		return false, err
	}
	if more, err = s.eraseSome(ctx, ids); err == nil && !more {
		_, err = s.deleteSome(ctx, deletable{table: "conversations", key: "id"}, func(q query) { q.Where("id IN ?", q.ids(ids)) })
	}
	return true, err
}

// eraseSomeRemains deletes a batch of what is left of a project without its conversations.
func (s session) eraseSomeRemains(ctx context.Context, projectID int64) (more bool, err error) {
	more, err = s.deleteSome(ctx, deliveryRows, func(q query) { q.where("project_id = ? AND event_type = "+deletion, projectID) })
	if more || err != nil {
		return more, err
	}
	for _, from := range []deletable{
		eventRows, {table: "contacts", key: "id"}, {table: "departures", key: "id"}, {table: "ended_contacts", key: "project_id, tag"},
		{table: "tallies", key: "project_id, label, assignee, snoozed, needs_person"}, guestUsageRows,
	} {
		if more, err = s.deleteSome(ctx, from, func(q query) { q.where("project_id = ?", projectID) }); more || err != nil {
			return more, err
		}
	}
	return false, nil
}

// goOnErasing deletes some more of an erasure, unless an import has put it off.
func (s session) goOnErasing(ctx context.Context, id int64) (more bool, err error) {
	// The lock makes those who work on one erasure take turns.
	left, err := first[erasure](ctx, s.query().where("id = ? AND (not_before IS NULL OR not_before <= ?)", id, s.store.now()).locked())
	if left == nil {
		return false, err
	}
	if left.NotBefore != nil { // by which its import, if that is only slow, learns that it cannot finish
		if _, err := s.exec(ctx, `UPDATE erasures SET not_before = NULL WHERE id = $1`, id); err != nil {
			return false, err
		}
	}
	if left.ConversationID != nil {
		more, err = s.eraseSome(ctx, []int64{*left.ConversationID})
	} else {
		more, err = s.eraseSomeOfProject(ctx, left.ProjectID)
	}
	if err == nil && !more {
		_, err = s.exec(ctx, `DELETE FROM erasures WHERE id = $1`, id)
	}
	return more, err
}

func (s *Store) erase(ctx context.Context, id int64) error {
	return s.inSteps(ctx, func(tx session) (bool, error) { return tx.goOnErasing(ctx, id) })
}

// FinishErasures deletes what earlier deletions have left.
func (s *Store) FinishErasures(ctx context.Context) error {
	const due = `FROM erasures WHERE (not_before IS NULL OR not_before <= $1)`
	projects := func(ctx context.Context) ([]int64, error) {
		return s.projectsBy(`SELECT DISTINCT project_id `+due, s.now())(ctx)
	}
	return s.inTurns(ctx, "erase", projects, func(ctx context.Context, projectID int64) (bool, error) {
		var ids []int64 // at random, so that none of a project's erasures holds up the others
		if err := s.read().scan(ctx, &ids, `SELECT id `+due+` AND project_id = $2 ORDER BY random() LIMIT 1`, s.now(), projectID); len(ids) == 0 {
			return false, err
		}
		_, err := s.step(ctx, func(tx session) (bool, error) { return tx.goOnErasing(ctx, ids[0]) })
		return true, err
	})
}
