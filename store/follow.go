package store

import (
	"context"

	"github.com/uptrace/bun"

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
	if start, err = in.Start(project); err != nil {
		return nil, 0, err
	}
	paging, _ := model.NewEventPaging(project.ID, in.After, nil) // Start has read the cursor
	return project, start, s.read().checkResume(ctx, project, paging.After)
}

// Replay returns the next events of a subscription, and whether more follow.
func (s *Store) Replay(ctx context.Context, f model.Following, after int64) (_ []*model.Event, more bool, _ error) {
	pages, err := s.events(ctx, f.Caller, model.Paging{Size: 50, After: model.Cursor{Key: after}}, []int64{f.ProjectID}, nil, func(q query, project bun.Safe) {
		if f.ConversationID == 0 {
			inLog(q, project)
		} else {
			q.where("conversation_id = ?", f.ConversationID).Where("project_id + 0 = ? AND (type = "+deletion+" OR "+unerased+")", project)
		}
	})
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
	pages, err := s.events(ctx, model.System, model.Paging{Size: 50, After: model.Cursor{Key: after}}, []int64{projectID}, nil, inLog)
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
