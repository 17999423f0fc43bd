package store

import (
	"cmp"
	"context"
	"errors"
	"math"

	"parley/model"
)

// A contact is merged or deleted in two parts. One transaction ends its tokens, under the project's lock, and notes which
// conversations it had then. Those follow in steps: while the caller waits, and after eraseWait or a crash as upkeep.
// A project's departures go strictly in order, so one that takes a contact away also takes what an earlier one has brought.

// departure is what is left to do of that.
type departure struct {
	ID        int64 `bun:",pk,autoincrement"`
	ProjectID int64
	ContactID string
	UpTo      int64
	Into      *model.Participant `bun:"embed:into_"` // nil for a deletion
	Actor     model.Actor        `bun:"embed:actor_"`
}

// DeleteContact ends a contact's tokens and erases its conversations. For owners and keys. It reports whether all
// of them are gone already.
func (s *Store) DeleteContact(ctx context.Context, caller model.Caller, in model.DeleteContactInput) (finished bool, err error) {
	if err := in.Validate(); err != nil {
		return false, err
	}
	d := &departure{ProjectID: in.ProjectID, ContactID: in.ContactID, Actor: caller.Actor()}
	err = s.write(ctx, func(tx session) error {
		if _, err := tx.lockProjectFor(ctx, caller, model.Entrust, in.ProjectID); err != nil {
			return err
		}
		return tx.depart(ctx, d)
	})
	return err == nil && s.awaitDepartures(ctx, in.ProjectID), err
}

// MergeContact ends a visitor's tokens and gives its conversations to another contact. For owners and keys. visitor is
// the holder of the input's token, or the zero Caller. It reports whether all of them have been moved already.
func (s *Store) MergeContact(ctx context.Context, caller, visitor model.Caller, in model.MergeContactInput) (finished bool, err error) {
	if err := in.Validate(); err != nil {
		return false, err
	}
	d := &departure{ProjectID: in.ProjectID, ContactID: visitor.Subject, Into: &in.Into, Actor: caller.Actor()}
	err = s.write(ctx, func(tx session) error {
		project, err := tx.lockProjectFor(ctx, caller, model.Entrust, in.ProjectID)
		if err != nil {
			return err
		}
		if !visitor.IsVisitor() || visitor.May(model.Converse, project) != nil {
			return model.ErrBadProof
		}
		switch end, err := tx.endOf(ctx, visitor); {
		case end.ends(visitor) && end.MergedInto != nil && *end.MergedInto == model.VisitorTag(in.Into.ExternalID): // a repeat
			return nil
		case end.ends(visitor):
			return model.ErrBadProof
		case err != nil || visitor.Subject == in.Into.ExternalID:
			return err
		default:
			return tx.depart(ctx, d)
		}
	})
	return err == nil && s.awaitDepartures(ctx, in.ProjectID), err
}

func (s session) depart(ctx context.Context, d *departure) error {
	if err := s.endTokens(ctx, d); err != nil {
		return err
	}
	intoID, intoName := participantColumns(d.Into)
	if intoID != nil && intoName == nil { // the name that a guest chose must not replace the account's
		q := s.query()
		if err := q.ColumnExpr("?", nameOf(q, q.arg(d.ProjectID), q.arg(*intoID))).Scan(ctx, &intoName); err != nil {
			return err
		}
	}
	_, err := s.exec(ctx, `INSERT INTO departures (project_id, contact_id, up_to, into_id, into_name, actor_kind, actor_subject)
		VALUES ($1, $2, coalesce((SELECT max(id) FROM conversations), 0), $3, $4, $5, $6)`, d.ProjectID, d.ContactID, intoID, intoName, d.Actor.Kind, d.Actor.Subject)
	return err
}

// awaitDepartures works for a while on those that a project has so far, and reports whether none of them is left.
func (s *Store) awaitDepartures(ctx context.Context, projectID int64) bool {
	ctx, done := context.WithTimeout(ctx, eraseWait)
	defer done()
	var last int64
	if err := s.read().scan(ctx, &last, `SELECT coalesce(max(id), 0) FROM departures WHERE project_id = $1`, projectID); err != nil {
		return false
	}
	for {
		more, left, err := s.goOnDeparting(ctx, projectID, last)
		for _, erasure := range left {
			_ = s.erase(ctx, erasure.ID) // FinishErasures goes on with it
		}
		if !more || err != nil { // FinishDepartures goes on with it, and reports the error
			s.awaitFileErasure(ctx, projectID)
			return err == nil
		}
	}
}

// FinishDepartures goes on with what earlier merges and deletions of contacts have left.
func (s *Store) FinishDepartures(ctx context.Context) error {
	return s.inTurns(ctx, "departures", s.projectsBy(`SELECT DISTINCT project_id FROM departures`), func(ctx context.Context, projectID int64) (bool, error) {
		more, _, err := s.goOnDeparting(ctx, projectID, math.MaxInt64)
		if errors.Is(err, model.ErrProjectNotFound) { // whose erasure takes the rest
			return false, nil
		}
		return more, err
	})
}

// goOnDeparting takes one step of a project's oldest departure up to an id, and returns the erasures that this has begun.
func (s *Store) goOnDeparting(ctx context.Context, projectID, last int64) (more bool, left []*erasure, err error) {
	const conversationsPerStep = 20
	err = s.write(ctx, func(tx session) error {
		q := tx.query().locked().where("project_id = ? AND id <= ?", projectID, last)
		q.OrderExpr("id")
		d, err := first[departure](ctx, q)
		if more, left = d != nil, nil; d == nil {
			return err
		}
		// All are locked now, as the first change locks the project.
		q = tx.query().locked().where("project_id = ? AND id + 0 <= ?", d.ProjectID, d.UpTo)
		q.indexed("contact_id", q.arg(d.ContactID))
		q.ModelTableExpr("conversations AS conversation" + s.indexHint(byContact)).OrderExpr("created_at DESC, id DESC").Limit(conversationsPerStep)
		conversations, err := all[model.Conversation](ctx, q)
		if err == nil && len(conversations) == 0 {
			_, err = tx.exec(ctx, `DELETE FROM departures WHERE id = $1 AND project_id = $2`, d.ID, d.ProjectID)
		}
		for i := 0; err == nil && i < len(conversations) && (i == 0 || tx.hasTime()); i++ {
			var rest *erasure
			if d.Into != nil {
				err = tx.move(ctx, conversations[i], d)
			} else if rest, err = tx.deleteConversation(ctx, conversations[i], d.Actor); rest != nil {
				left = append(left, rest)
			}
		}
		return err
	})
	return more, left, err
}

// move gives a locked conversation to another contact, once its timeline is that contact's. A long timeline takes several steps.
func (s session) move(ctx context.Context, c *model.Conversation, d *departure) error {
	if more, err := s.moveTimeline(ctx, c, d.Into.ExternalID); more || err != nil {
		return err
	}
	old := c.Contact
	was, err := s.lockContact(ctx, c.ProjectID, old.ExternalID)
	if err != nil {
		return err
	}
	c.Contact = &model.Participant{ExternalID: d.Into.ExternalID, Name: cmp.Or(d.Into.Name, old.Name)}
	if c.Closure != nil && c.Closure.ClosedBy.Kind == model.ActorVisitor {
		c.Closure.ClosedBy.Subject = &c.Contact.ExternalID
	}
	var words wordRows
	words.addContact(c)
	update := model.NewUpdateEvent(c, c, d.Actor, s.store.now())
	update.Note("contact", true)
	_, err = s.exec(ctx, `UPDATE conversations SET contact_id = $2, contact_name = $3,
		closure_by_subject = CASE WHEN closure_by_kind = 'VISITOR' THEN $2 ELSE closure_by_subject END WHERE id = $1`, c.ID, c.Contact.ExternalID, c.Contact.Name)
	if err != nil {
		return err
	}
	if err := s.replaceWords(ctx, c, sourceContact, words); err != nil {
		return err
	}
	if err := s.noteActivity(ctx, c, cmp.Or(was, &model.Contact{LastActivityAt: c.CreatedAt}).LastActivityAt); err != nil {
		return err
	}
	if err := s.forgetIfGone(ctx, c.ProjectID, old); err != nil {
		return err
	}
	return s.record(ctx, totals{}, update)
}

// moveTimeline rewrites a batch of each kind of row that names a conversation's contact.
func (s session) moveTimeline(ctx context.Context, c *model.Conversation, into string) (more bool, err error) {
	from := c.Contact.ExternalID
	for _, names := range []struct{ table, column, from, into, condition string }{
		{"events", "visible_to", model.VisitorTag(from), model.VisitorTag(into), "type <> " + deletion},
		{"events", "actor_subject", from, into, "actor_kind = 'VISITOR' AND type <> " + deletion},
		{"messages", "author_subject", from, into, "author_kind = 'VISITOR'"},
	} {
		rows := s.query().where("conversation_id = ? AND "+names.column+" || '' = ? AND "+names.condition, c.ID, names.from)
		rows.Column("id").Table(names.table).Limit(batchRows)
		changed, err := s.change(ctx, rows, "UPDATE "+names.table+" SET "+names.column+" = "+string(rows.arg(names.into))+" WHERE id IN (?)")
		if err != nil {
			return false, err
		}
		more = more || changed == batchRows
	}
	return more, nil
}
