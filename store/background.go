package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

// Work that nobody waits for goes in steps. Each is a transaction that keeps its progress and starts nothing new after
// stepTime, so other writes get their turn in between.

const (
	stepTime = 25 * time.Millisecond
	// stepTimeout ends a step that is stuck, so that the other projects are served.
	stepTimeout = 10 * time.Second
	// relistAfter is how soon work that goes on notices another project's.
	relistAfter = time.Second
	// A project is left until the next run after maxFailures, and one run reports maxReported of all.
	maxFailures, maxReported = 3, 10
)

// hasTime reports whether the transaction, as a step, may take on more.
func (s session) hasTime() bool { return time.Since(s.tx.began) < stepTime }

// inSteps runs some again and again, in as many transactions as it takes, for as long as there is more to do.
func (s *Store) inSteps(ctx context.Context, some func(tx session) (more bool, err error)) (err error) {
	for more := true; more && err == nil; {
		more, err = s.step(ctx, some)
	}
	return err
}

// step runs some in one transaction until there is no more to do, or no time.
func (s *Store) step(ctx context.Context, some func(tx session) (more bool, err error)) (more bool, err error) {
	err = s.write(ctx, func(tx session) (err error) {
		for more, err = some(tx); more && err == nil && tx.hasTime(); {
			more, err = some(tx)
		}
		return err
	})
	return more && err == nil, err
}

// dueProjects lists the projects that have work of some kind.
type dueProjects func(context.Context) ([]int64, error)

func (s *Store) projectsBy(query string, args ...any) dueProjects {
	return func(ctx context.Context) (ids []int64, err error) {
		err = s.read().scan(ctx, &ids, query, args...)
		return ids, err
	}
}

// inTurns gives each project that is due one turn, round after round, until none has more to do. It goes on past a
// project that fails, and returns the failures at the end.
func (s *Store) inTurns(ctx context.Context, chore string, due dueProjects, turn func(ctx context.Context, projectID int64) (more bool, err error)) error {
	ctx = asChore(ctx, chore)
	var failures []error
	var listed time.Time
	failed := map[int64]int{}
	for round := []int64(nil); len(round) > 0 || listed.IsZero(); {
		relist := time.Since(listed) > relistAfter
		if relist {
			var err error
			if round, err = due(ctx); err != nil {
				return errors.Join(append(failures, err)...)
			}
			// A run that is cut short then does not always leave out the same ones.
			rand.Shuffle(len(round), func(i, j int) { round[i], round[j] = round[j], round[i] })
		}
		round = slices.DeleteFunc(round, func(id int64) bool {
			if failed[id] >= maxFailures || ctx.Err() != nil {
				return true
			}
			bounded, done := context.WithTimeout(ctx, stepTimeout)
			defer done()
			more, err := turn(bounded, id)
			if err != nil && ctx.Err() == nil {
				if failed[id]++; failed[id] == 1 && len(failures) < maxReported {
					failures = append(failures, fmt.Errorf("project %d: %w", id, err))
				}
			}
			return !more
		})
		if relist {
			listed = time.Now()
		}
	}
	if len(failures) == 0 {
		return ctx.Err()
	}
	return errors.Join(failures...)
}

// task is a row that some work is due for.
type task struct{ ID, ProjectID int64 }

// throughTasks is inTurns for work that is listed beforehand. A turn says how many of its project's ids it has taken,
// and a failure passes over the first.
func (s *Store) throughTasks(
	ctx context.Context, chore string, tasks []task, turn func(ctx context.Context, projectID int64, ids []int64) (taken int, err error),
) error {
	left := map[int64][]int64{}
	for _, t := range tasks {
		left[t.ProjectID] = append(left[t.ProjectID], t.ID)
	}
	due := func(context.Context) ([]int64, error) { return slices.Collect(maps.Keys(left)), nil }
	return s.inTurns(ctx, chore, due, func(ctx context.Context, projectID int64) (bool, error) {
		taken, err := turn(ctx, projectID, left[projectID])
		if err != nil {
			taken = 1
		}
		if left[projectID] = left[projectID][taken:]; len(left[projectID]) == 0 {
			delete(left, projectID)
		}
		return left[projectID] != nil, err
	})
}
