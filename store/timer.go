package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
// It leaves one alone that has an open reply, or is snoozed.
func (s *Store) CloseIdle(ctx context.Context) error {
	return s.runTimer(ctx, timer{
		seconds: func(p *model.Project) *int { return p.IdleCloseSeconds },
		status:  model.StatusActive,
		since:   "coalesce(reopened_at, updated_at)",
		act: func(ctx context.Context, tx session, project *model.Project, c *model.Conversation) error {
			in := model.CloseConversationInput{Reason: new("inactivity"), ClosingMessage: project.IdleCloseMessage}
			closing, err := tx.wordsOf(*cmp.Or(in.ClosingMessage, new(string)))
			if err != nil {
				return err
			}
			return tx.close(ctx, c, model.System, in, closing)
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

func (s *Store) runTimer(ctx context.Context, t timer) error {
	due := s.projectsBy(`SELECT id FROM projects WHERE idle_close_seconds IS NOT NULL OR retention_seconds IS NOT NULL`)
	var failed []int64
	return s.inTurns(ctx, "timer for "+string(t.status), due, func(ctx context.Context, projectID int64) (bool, error) {
		return s.fireSome(ctx, t, projectID, &failed)
	})
}

// fireSome is one project's turn. It goes on past a conversation that fails, and notes it for later turns to leave out.
func (s *Store) fireSome(ctx context.Context, t timer, projectID int64, failed *[]int64) (more bool, failure error) {
	const most = 50
	project, err := first[model.Project](ctx, s.read().query().where("id = ?", projectID))
	if project == nil || t.seconds(project) == nil {
		return false, err
	}
	var ids []int64
	candidates := t.due(s.read().query().where("project_id = ?", projectID), project)
	if len(*failed) > 0 {
		candidates.Where("id NOT IN ?", candidates.ids(*failed))
	}
	err = candidates.Column("id").TableExpr("conversations"+s.indexHint("conversations_by_status_updated_at")).OrderExpr("updated_at").Limit(most).Scan(ctx, &ids)
	if err != nil {
		return false, err
	}
	var spent time.Duration
	for _, id := range ids {
		began := time.Now()
		switch err := s.write(ctx, func(tx session) error { return t.fire(ctx, tx, projectID, id) }); {
		case err == nil:
			if spent += time.Since(began); spent > stepTime {
				return true, failure
			}
		case !errors.Is(err, errNotDue) && !errors.Is(err, model.ErrProjectNotFound):
			*failed, failure = append(*failed, id), cmp.Or(failure, fmt.Errorf("conversation %d: %w", id, err))
		}
	}
	return len(ids) == most && (spent > 0 || failure != nil), failure
}

var errNotDue = errors.New("no longer due")

func (t timer) due(q query, project *model.Project) query {
	cutoff := q.store.now().Add(-time.Duration(*t.seconds(project)) * time.Second)
	q.indexed("status", q.arg(t.status))
	return q.where("reply_id IS NULL AND snoozed_until IS NULL AND updated_at <= ? AND "+t.since+" <= ?", cutoff, cutoff)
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

// WakeSnoozed ends the snoozes whose time has come.
func (s *Store) WakeSnoozed(ctx context.Context) error {
	var due []task
	if err := s.read().scan(ctx, &due, `SELECT id, project_id FROM conversations WHERE snoozed_until <= $1 ORDER BY snoozed_until LIMIT $2`, s.now(), tasksPerRun); err != nil {
		return err
	}
	return s.throughTasks(ctx, "wake", due, func(ctx context.Context, projectID int64, ids []int64) (int, error) {
		err := s.write(ctx, func(tx session) error {
			c, err := first[model.Conversation](ctx, tx.query().where("id = ? AND project_id + 0 = ? AND snoozed_until + 0 <= ?", ids[0], projectID, s.now()).locked())
			if c == nil {
				return err
			}
			before := *c
			c.Wake(s.now())
			if err := tx.saveEdits(ctx, &before, c); err != nil {
				return err
			}
			return tx.record(ctx, totals{}, model.NewUpdateEvent(&before, c, model.System.Actor(), s.now()))
		})
		if errors.Is(err, model.ErrProjectNotFound) {
			return 1, nil
		}
		return 1, err
	})
}
