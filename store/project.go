package store

import (
	"cmp"
	"context"

	"parley/model"
)

// CreateProject adds a project to the caller's tenant. Owners only.
func (s *Store) CreateProject(ctx context.Context, caller model.Caller, in model.CreateProjectInput) (*model.Project, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	if err := caller.MayCreateProject(); err != nil {
		return nil, err
	}
	project := &model.Project{TenantID: caller.TenantID, Name: in.Name, CreatedAt: s.now()}
	project.VisitorsMayEdit = new(false)
	return project, s.write(ctx, func(tx session) error {
		return tx.scan(ctx, &project.ID, `INSERT INTO projects (tenant_id, name, created_at) VALUES ($1, $2, $3) RETURNING id`,
			project.TenantID, project.Name, project.CreatedAt)
	})
}

// UpdateProject changes a project's name or settings. Owners only.
func (s *Store) UpdateProject(ctx context.Context, caller model.Caller, in model.UpdateProjectInput) (project *model.Project, err error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx session) error {
		if project, err = tx.lockProject(ctx, caller, in.ProjectID); err != nil {
			return err
		}
		project.Update(in)
		_, err := tx.exec(ctx, `UPDATE projects SET name = $2, idle_close_seconds = $3, idle_close_message = $4, retention_seconds = $5,
			visitors_may_edit = $6 WHERE id = $1`,
			project.ID, project.Name, project.IdleCloseSeconds, project.IdleCloseMessage, project.RetentionSeconds, project.VisitorsMayEdit)
		if err != nil || in.WidgetSettings == (model.WidgetSettings{}) {
			return err
		}
		return tx.changeWidget(ctx, project.ID, func(w *model.Widget) { w.Update(in.WidgetSettings) })
	})
	return project, err
}

// Project returns a project that the caller may use, a ProjectNotFoundError or a ForbiddenError.
func (s *Store) Project(ctx context.Context, caller model.Caller, id int64) (*model.Project, error) {
	if err := model.ValidateID("id", id); err != nil {
		return nil, err
	}
	shared, err := s.projects.get(ctx, id)
	if shared == nil {
		return nil, cmp.Or[error](err, model.ErrProjectNotFound)
	}
	project := *shared
	if err := cmp.Or(s.read().admit(caller, model.Converse, &project), project.AfterScanRow(ctx)); err != nil {
		return nil, err
	}
	return &project, nil
}

func (s *Store) projectsByID(ctx context.Context, ids []int64) ([]*model.Project, error) {
	return byID(ctx, s.read().query(), ids, projectID)
}

// Projects returns a page of the projects that the caller may use, newest first.
func (s *Store) Projects(ctx context.Context, caller model.Caller, paging model.Paging) (*model.ProjectConnection, error) {
	usable := func() query {
		switch q := s.read().query(); caller.Kind {
		case model.ActorSystem:
			return q
		case model.ActorOwner:
			return q.where("tenant_id = ?", caller.TenantID)
		default:
			return q.where("id = ?", caller.ProjectID)
		}
	}
	q := usable()
	q.page(paging).OrderExpr("created_at DESC, id DESC")
	projects, err := all[model.Project](ctx, q)
	if err != nil {
		return nil, err
	}
	var total int
	if err := usable().ColumnExpr("count(*)").Table("projects").Scan(ctx, &total); err != nil {
		return nil, err
	}
	return model.NumberedPage(paging, projects, total), mayAll(caller, model.Converse, projects)
}

// ProjectsOf returns each conversation's project.
func (s *Store) ProjectsOf(ctx context.Context, caller model.Caller, conversations []*model.Conversation) ([]*model.Project, error) {
	projects, err := s.projectsByID(ctx, each(conversations, conversationProjectID))
	if err != nil {
		return nil, err
	}
	return projects, mayAll(caller, model.Converse, projects)
}

// project reads a project and checks the caller's permission in it.
func (s session) project(ctx context.Context, caller model.Caller, need model.Permission, id int64) (*model.Project, error) {
	project, err := one[model.Project](ctx, s.query().where("id = ?", id), model.ErrProjectNotFound)
	if err != nil {
		return nil, err
	}
	if err := s.admit(caller, need, project); err != nil {
		return nil, err
	}
	return project, nil
}

// allows is project for a caller that needs only the verdict. It reads none of the project's text.
func (s session) allows(ctx context.Context, caller model.Caller, need model.Permission, id int64) error {
	q := s.query().where("id = ?", id)
	q.Column("id", "tenant_id", "webhook_count")
	project, err := one[model.Project](ctx, q, model.ErrProjectNotFound)
	if err != nil {
		return err
	}
	return s.admit(caller, need, project)
}

// lockProject holds a project that the caller may manage until the transaction ends.
func (s session) lockProject(ctx context.Context, caller model.Caller, id int64) (*model.Project, error) {
	return s.lockProjectFor(ctx, caller, model.Manage, id)
}

func (s session) lockProjectFor(ctx context.Context, caller model.Caller, need model.Permission, id int64) (*model.Project, error) {
	if err := s.allows(ctx, caller, need, id); err != nil {
		return nil, err
	}
	return one[model.Project](ctx, s.query().where("id = ?", id).locked(), model.ErrProjectNotFound)
}

// managed locks a row of a project that the caller may manage, or returns missing.
func managed[T any](ctx context.Context, tx session, caller model.Caller, projectID, id int64, missing error) (*T, error) {
	if err := tx.allows(ctx, caller, model.Manage, projectID); err != nil {
		return nil, err
	}
	return one[T](ctx, tx.query().where("id = ? AND project_id = ?", id, projectID).locked(), missing)
}

func mayAll(caller model.Caller, need model.Permission, projects []*model.Project) error {
	for _, project := range projects {
		if project == nil {
			return model.ErrProjectNotFound
		}
		if err := caller.May(need, project); err != nil {
			return err
		}
	}
	return nil
}

func projectID(p *model.Project) int64 { return p.ID }
