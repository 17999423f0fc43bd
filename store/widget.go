package store

import (
	"cmp"
	"context"
	"strings"

	"parley/model"
)

// Widgets returns each project's widget. For whoever may use the project, so show a visitor only the title and the greeting.
func (s *Store) Widgets(ctx context.Context, caller model.Caller, projects []*model.Project) ([]*model.Widget, error) {
	if err := mayAll(caller, model.Converse, projects); err != nil {
		return nil, err
	}
	q := s.read().query()
	q.Where("project_id IN ?", q.ids(each(projects, projectID)))
	rows, err := all[model.Widget](ctx, q)
	found := make(map[int64]*model.Widget, len(rows))
	for _, w := range rows {
		found[w.ProjectID] = w
	}
	return each(projects, func(p *model.Project) *model.Widget { return cmp.Or(found[p.ID], new(model.Widget)) }), err
}

// RotatePublishableKey gives a project a new publishable key, and ends the old one. Owners only.
func (s *Store) RotatePublishableKey(ctx context.Context, caller model.Caller, in model.RotatePublishableKeyInput) (project *model.Project, err error) {
	if err := model.ValidateID("projectId", in.ProjectID); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if project, err = tx.lockProject(ctx, caller, in.ProjectID); err != nil {
			return err
		}
		return tx.changeWidget(ctx, project.ID, (*model.Widget).Rotate)
	})
	return project, err
}

// changeWidget changes the widget of a project that is locked.
func (s session) changeWidget(ctx context.Context, projectID int64, change func(*model.Widget)) error {
	w, err := first[model.Widget](ctx, s.query().where("project_id = ?", projectID))
	if err != nil {
		return err
	}
	w = cmp.Or(w, new(model.Widget))
	change(w)
	_, err = s.exec(ctx, `INSERT INTO widgets (project_id, publishable_key, origins, title, greeting) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (project_id) DO UPDATE SET (publishable_key, origins, title, greeting) = ($2, $3, $4, $5)`,
		projectID, w.PublishableKey, w.Origins, w.Title, w.Greeting)
	if err != nil {
		return err
	}
	if _, err := s.exec(ctx, `DELETE FROM widget_origins WHERE project_id = $1`, projectID); err != nil {
		return err
	}
	return s.insertAll(ctx, "widget_origins", "project_id, origin", each(w.OriginList(), func(origin string) []any { return []any{projectID, origin} }))
}

// ListsOrigin reports whether an origin is among the widget origins of the caller's project, if that is a visitor. For
// the zero Caller it reports whether any project lists it, and for all others false.
func (s *Store) ListsOrigin(ctx context.Context, caller model.Caller, origin string) (bool, error) {
	if _, ok := model.ParseOrigin(origin); !ok || (caller.Kind != "" && !caller.IsVisitor()) {
		return false, nil
	}
	q := s.read().query().where("origin = ?", strings.ToLower(origin))
	if caller.IsVisitor() {
		q.where("project_id = ?", caller.ProjectID)
	}
	var found []int64
	err := q.Column("project_id").Table("widget_origins").Limit(1).Scan(s.ForOperation(ctx, caller), &found)
	return len(found) > 0, err
}
