package store

import (
	"context"
	"errors"
	"time"

	"parley/model"
)

// timer acts on the conversations that have been in a state for longer than their project allows.
type timer struct {
	seconds func(*model.Project) *int
	status  model.ConversationStatus
	since   string // a time, beside updated_at, that must be as old
	act     func(ctx context.Context, tx session, project *model.Project, c *model.Conversation) error
}

// CloseIdle closes the conversations that have had no message, and no reopening, for their project's idle time.
// It leaves one alone that has an open reply.
func (s *Store) CloseIdle(ctx context.Context) error {
	return s.runTimer(ctx, timer{
		seconds: func(p *model.Project) *int { return p.IdleCloseSeconds },
		status:  model.StatusActive,
		since:   "coalesce(reopened_at, updated_at)",
		act: func(ctx context.Context, tx session, project *model.Project, c *model.Conversation) error {
			return tx.close(ctx, c, model.System, model.CloseConversationInput{Reason: new("inactivity"), ClosingMessage: project.IdleCloseMessage})
		},
	})
}

// DeleteExpired deletes the conversations that have been closed for their project's retention time.
func (s *Store) DeleteExpired(ctx context.Context) error {
	return s.runTimer(ctx, timer{
		seconds: func(p *model.Project) *int { return p.RetentionSeconds },
		status:  model.StatusClosed,
		since:   "closure_at",
		act: func(ctx context.Context, tx session, _ *model.Project, c *model.Conversation) error {
			_, err := tx.deleteConversation(ctx, c, model.System.Actor())
			return err
		},
	})
}

// runTimer takes the projects in turns, so that one with a great deal due does not hold up the others.
func (s *Store) runTimer(ctx context.Context, t timer) error {
	const turn = 50
	projects, err := all[model.Project](ctx, s.read().query().where("idle_close_seconds IS NOT NULL OR retention_seconds IS NOT NULL"))
	for ; err == nil && len(projects) > 0; projects = projects[1:] {
		project := projects[0]
		if t.seconds(project) == nil {
			continue
		}
		var ids []int64
		candidates := t.due(s.read().query().where("project_id = ?", project.ID), project)
		err = candidates.Column("id").TableExpr("conversations"+s.indexHint("conversations_by_status_updated_at")).OrderExpr("updated_at").Limit(turn).Scan(ctx, &ids)
		fired := 0
		for i := 0; err == nil && i < len(ids); i++ {
			switch err = s.write(ctx, func(tx session) error { return t.fire(ctx, tx, project.ID, ids[i]) }); {
			case err == nil:
				fired++
			case errors.Is(err, errNotDue) || errors.Is(err, model.ErrProjectNotFound):
				err = nil
			}
		}
		if len(ids) == turn && fired > 0 {
			projects = append(projects, project)
		}
	}
	return err
}

var errNotDue = errors.New("no longer due")

func (t timer) due(q query, project *model.Project) query {
	cutoff := q.store.now().Add(-time.Duration(*t.seconds(project)) * time.Second)
	q.indexed("status", q.arg(t.status))
	return q.where("reply_id IS NULL AND updated_at <= ? AND "+t.since+" <= ?", cutoff, cutoff)
}

// fire checks again under the conversation's lock, so a message, a change of the setting or another
// process that came first wins.
func (t timer) fire(ctx context.Context, tx session, projectID, id int64) error {
	project, err := tx.project(ctx, model.System, model.Manage, projectID)
	if err != nil {
		return err
	}
	if t.seconds(project) == nil {
		return errNotDue
	}
	c, err := one[model.Conversation](ctx, t.due(tx.query().where("id = ? AND project_id + 0 = ?", id, projectID), project).locked(), errNotDue)
	if err != nil {
		return err
	}
	return t.act(ctx, tx, project, c)
}
