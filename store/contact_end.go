package store

import (
	"context"
	"time"

	"parley/model"
)

// endedContact says that the tokens which a contact had at some time no longer work. That time is the real one, as
// a token's is, whatever the store's clock.
type endedContact struct {
	ProjectID  int64
	Tag        string
	EndedAt    model.Time
	MergedInto *string
}

func (e *endedContact) ends(visitor model.Caller) bool {
	return e != nil && !visitor.Outlasts(e.EndedAt, model.TimeOf(time.Now()))
}

func (s session) endOf(ctx context.Context, visitor model.Caller) (*endedContact, error) {
	return first[endedContact](ctx, s.query().where("project_id = ? AND tag = ?", visitor.ProjectID, model.VisitorTag(visitor.Subject)))
}

// CheckVisitor returns ErrTokenEnded for a visitor whose contact has been merged or deleted since its token was issued.
// It asks the database each time, so that holds at once on every process. Any other caller passes.
func (s *Store) CheckVisitor(ctx context.Context, caller model.Caller) error {
	if !caller.IsVisitor() {
		return nil
	}
	return s.read().checkVisitor(s.ForOperation(ctx, caller), caller)
}

func (s session) checkVisitor(ctx context.Context, caller model.Caller) error {
	if !caller.IsVisitor() {
		return nil
	}
	end, err := s.endOf(ctx, caller)
	if end.ends(caller) {
		return model.ErrTokenEnded
	}
	return err
}

// EndedVisitors is CheckVisitor for many visitors in one statement. It reports for each whether its token has been ended.
func (s *Store) EndedVisitors(ctx context.Context, visitors []model.Caller) ([]bool, error) {
	var ends []*endedContact
	err := s.read().scan(ctx, &ends, `SELECT ended.* FROM `+s.jsonRows+` AS item CROSS JOIN ended_contacts AS ended
		WHERE ended.project_id = `+numberAt(0)+` AND ended.tag = item.value->>1`,
		jsonList(visitors, func(v model.Caller) []any { return []any{v.ProjectID, model.VisitorTag(v.Subject)} }))
	found := map[endedContact]*endedContact{}
	for _, end := range ends {
		found[endedContact{ProjectID: end.ProjectID, Tag: end.Tag}] = end
	}
	return each(visitors, func(v model.Caller) bool {
		return found[endedContact{ProjectID: v.ProjectID, Tag: model.VisitorTag(v.Subject)}].ends(v)
	}), err
}

func (s session) endTokens(ctx context.Context, d *departure) error {
	var into *string
	if d.Into != nil {
		into = new(model.VisitorTag(d.Into.ExternalID))
	}
	_, err := s.exec(ctx, `INSERT INTO ended_contacts (project_id, tag, ended_at, merged_into) VALUES ($1, $2, $3, $4)
		ON CONFLICT (project_id, tag) DO UPDATE SET ended_at = excluded.ended_at, merged_into = excluded.merged_into`,
		d.ProjectID, model.VisitorTag(d.ContactID), model.TimeOf(time.Now()), into)
	return err
}
