package store

import (
	"context"
	"slices"
	"time"

	"parley/model"
)

// Follow checks that the caller may subscribe, and returns the project and the sequence to begin after.
func (s *Store) Follow(ctx context.Context, caller model.Caller, in model.EventsInput) (_ *model.Project, start int64, err error) {
	if err := in.Validate(); err != nil {
		return nil, 0, err
	}
	project, err := s.read().project(ctx, caller, model.Converse, in.ProjectID)
	if err != nil {
		return nil, 0, err
	}
	if in.ConversationID != nil {
		found, err := s.ConversationIn(ctx, caller, []*model.Project{project}, *in.ConversationID)
		if err != nil {
			return nil, 0, err
		}
		if found[0] == nil {
			return nil, 0, model.ErrConversationNotFound
		}
	}
	start, err = in.Start(project)
	return project, start, err
}

// Replay returns the next events of a subscription, and whether more follow.
func (s *Store) Replay(ctx context.Context, f model.Following, after int64) (_ []*model.Event, more bool, _ error) {
	column, parent := "project_id", f.ProjectID
	if f.ConversationID != 0 {
		column, parent = "conversation_id", f.ConversationID
	}
	pages, err := s.events(ctx, f.Caller, model.Paging{Size: 50, After: model.Cursor{Key: after}}, column, []int64{parent}, nil)
	if err != nil {
		return nil, false, err
	}
	// Read second, so that it shows any pruning that the events have suffered.
	project, err := s.read().project(ctx, f.Caller, model.Converse, f.ProjectID)
	if err != nil {
		return nil, false, err
	}
	return pages[0].Nodes, pages[0].PageInfo().HasNextPage, project.HasLogAfter(after)
}

// NewEvents returns a project's next events with their messages and conversations, and whether more
// follow. It is for sharing out by Following.Wants, and checks no access.
func (s *Store) NewEvents(ctx context.Context, projectID, after int64) (_ []*model.Event, more bool, _ error) {
	pages, err := s.events(ctx, model.System, model.Paging{Size: 50, After: model.Cursor{Key: after}}, "project_id", []int64{projectID}, nil)
	if err != nil || len(pages[0].Nodes) == 0 {
		return nil, false, err
	}
	events := pages[0].Nodes
	conversations, err := s.ConversationsOf(ctx, model.System, events)
	if err != nil {
		return nil, false, err
	}
	messages, err := s.MessagesOf(ctx, model.System, events)
	if err != nil {
		return nil, false, err
	}
	for i, e := range events {
		e.Conversation, e.Message = conversations[i], messages[i]
	}
	return events, pages[0].PageInfo().HasNextPage, nil
}

// LogEnds returns each project as it is now, or nil if it is gone. It checks no access.
func (s *Store) LogEnds(ctx context.Context, projects []int64) ([]*model.Project, error) {
	return byID(ctx, s.read().query(), projects, projectID)
}

// RevokedKeys returns those of the keys that no longer work.
func (s *Store) RevokedKeys(ctx context.Context, ids []int64) ([]int64, error) {
	keys, err := byID(ctx, s.read().query().where("revoked_at IS NULL"), ids, func(k *model.APIKey) int64 { return k.ID })
	var revoked []int64
	for i, key := range keys {
		if key == nil {
			revoked = append(revoked, ids[i])
		}
	}
	return revoked, err
}

// PruneEvents deletes from the start of each log the events that are older than keep.
func (s *Store) PruneEvents(ctx context.Context, keep time.Duration) error {
	cutoff := s.now().Add(-keep)
	var projects []int64
	err := s.read().scan(ctx, &projects, `
		SELECT id FROM projects WHERE (SELECT occurred_at FROM events WHERE project_id = projects.id ORDER BY sequence LIMIT 1) < $1`, cutoff)
	for err == nil && len(projects) > 0 {
		var more bool
		if more, err = s.pruneEvents(ctx, projects[0], cutoff); !more {
			projects = projects[1:]
		}
	}
	return err
}

func (s *Store) pruneEvents(ctx context.Context, projectID int64, cutoff model.Time) (more bool, err error) {
	var oldest []*model.Event
	err = s.read().scan(ctx, &oldest, `SELECT sequence, occurred_at FROM events WHERE project_id = $1 ORDER BY sequence LIMIT $2`, projectID, batchRows)
	if young := slices.IndexFunc(oldest, func(e *model.Event) bool { return e.OccurredAt >= cutoff }); young >= 0 {
		oldest = oldest[:young]
	}
	if err != nil || len(oldest) == 0 {
		return false, err
	}
	last := oldest[len(oldest)-1].Sequence
	return len(oldest) == batchRows, s.write(ctx, func(tx session) error {
		if _, err := tx.exec(ctx, `DELETE FROM events WHERE project_id = $1 AND sequence <= $2`, projectID, last); err != nil {
			return err
		}
		_, err := tx.exec(ctx, `UPDATE projects SET pruned_sequence = $2 WHERE id = $1 AND pruned_sequence < $2`, projectID, last)
		return err
	})
}
