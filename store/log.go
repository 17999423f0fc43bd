package store

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"parley/model"
)

// What is here keeps the ends of a project's log honest: its start, which is pruned, and its end, which
// a restore from a backup can take back. See model.Project.HasCursor.

// newStamp returns the least stamp that events logged now may have, and a random step to add. The step keeps
// two histories apart even while the clock is behind the last stamp.
func newStamp() (least, step int64) { return time.Now().UnixMilli() << 14, 1 + rand.Int64N(1<<10) }

// CheckCursor returns a Failure with the code RELOAD_REQUIRED if an event cursor is from a part of the log
// that a restore has taken back. It checks no access.
func (s *Store) CheckCursor(ctx context.Context, cursor model.Cursor) error {
	return s.read().checkCursor(ctx, cursor)
}

func (s session) checkCursor(ctx context.Context, cursor model.Cursor) error {
	var last []*model.Event
	err := s.scan(ctx, &last, `
		SELECT project_id, sequence, stamp FROM events WHERE project_id = $1 AND sequence <= $2 ORDER BY sequence DESC LIMIT 1`, cursor.ID, cursor.Key)
	if err != nil || (len(last) == 1 && last[0].Place() == cursor) {
		return err
	}
	project, err := s.project(ctx, model.System, model.Converse, cursor.ID)
	if err != nil {
		return err
	}
	return project.HasCursor(cursor, append(last, nil)[0])
}

// checkResume returns an error unless the project's log holds all that has followed the cursor, if one is given.
func (s session) checkResume(ctx context.Context, project *model.Project, cursor model.Cursor) error {
	if !cursor.Given() || cursor == project.LogEnd() {
		return nil
	}
	if err := project.HasLogAfter(cursor.Key); err != nil {
		return err
	}
	return s.checkCursor(ctx, cursor)
}

// PruneEvents deletes from the start of each log the events that are older than keep. An event that is dated
// in the future goes along with the first old one after it, as it cannot be younger than that.
func (s *Store) PruneEvents(ctx context.Context, keep time.Duration) error {
	now := s.now()
	cutoff := now.Add(-keep)
	due := s.projectsBy(`
		SELECT id FROM projects
		WHERE (SELECT occurred_at FROM events WHERE project_id = projects.id AND occurred_at <= $1 ORDER BY sequence LIMIT 1) < $2`, now, cutoff)
	return s.inTurns(ctx, "prune events", due, func(ctx context.Context, projectID int64) (bool, error) {
		return s.pruneEvents(ctx, projectID, now, cutoff)
	})
}

func (s *Store) pruneEvents(ctx context.Context, projectID int64, now, cutoff model.Time) (more bool, err error) {
	var oldest []*model.Event
	err = s.read().scan(ctx, &oldest, `
		SELECT sequence, stamp, occurred_at FROM events WHERE project_id = $1 AND occurred_at <= $2 ORDER BY sequence LIMIT $3`, projectID, now, batchRows)
	if young := slices.IndexFunc(oldest, func(e *model.Event) bool { return e.OccurredAt >= cutoff }); young >= 0 {
		oldest = oldest[:young]
	}
	if err != nil || len(oldest) == 0 {
		return false, err
	}
	last := oldest[len(oldest)-1]
	return len(oldest) == batchRows, s.write(ctx, func(tx session) error {
		if _, err := tx.exec(ctx, `DELETE FROM events WHERE project_id = $1 AND sequence <= $2`, projectID, last.Sequence); err != nil {
			return err
		}
		_, err := tx.exec(ctx, `UPDATE projects SET pruned_sequence = $2, pruned_stamp = $3 WHERE id = $1 AND pruned_sequence < $2`,
			projectID, last.Sequence, last.Stamp)
		return err
	})
}
