package graph

import (
	"context"

	"parley/model"
)

func (r queryResolver) Project(ctx context.Context, id int64) (*model.Project, error) {
	return r.store.Project(ctx, callerOf(ctx), id)
}

func (r queryResolver) Projects(ctx context.Context, page, size *int) (*model.ProjectConnection, error) {
	paging, err := model.NewPaging(page, size)
	if err != nil {
		return nil, err
	}
	projects, err := r.store.Projects(ctx, callerOf(ctx), paging)
	if err != nil {
		return nil, err
	}
	readTogether(ctx, projects.Nodes)
	return projects, nil
}

func (r mutationResolver) CreateProject(ctx context.Context, in model.CreateProjectInput) (model.Result, error) {
	project, err := r.store.CreateProject(ctx, callerOf(ctx), in)
	return outcome(&model.ProjectSuccess{Project: project}, err)
}

func (r conversationResolver) Project(ctx context.Context, c *model.Conversation) (*model.Project, error) {
	return loadOne(ctx, c, plain("project"), r.store.ProjectsOf)
}

func (r mutationResolver) UpdateProject(ctx context.Context, in model.UpdateProjectInput) (model.Result, error) {
	project, err := r.store.UpdateProject(ctx, callerOf(ctx), in)
	return outcome(&model.ProjectSuccess{Project: project}, err)
}

func (r mutationResolver) DeleteProject(ctx context.Context, in model.DeleteProjectInput) (model.Result, error) {
	return outcome(&model.DeleteProjectSuccess{ProjectID: in.ProjectID}, r.store.DeleteProject(ctx, callerOf(ctx), in))
}

func (r projectResolver) Settings(ctx context.Context, project *model.Project) (*model.ProjectSettings, error) {
	if err := callerOf(ctx).May(model.Manage, project); err != nil {
		return nil, err
	}
	widget, err := r.widget(ctx, project)
	if err != nil {
		return nil, err
	}
	return project.With(widget), nil
}
