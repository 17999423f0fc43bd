package store

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/rivermigrate"
	"github.com/riverqueue/river/rivertype"
)

// NewJobClient returns a client that works the jobs which the store queues.
func (s *Store) NewJobClient(config *river.Config) (*river.Client[*sql.Tx], error) {
	return river.NewClient(s.jobDriver, config)
}

// openJobs migrates River's tables, and makes the client by which transactions queue jobs.
func (s *Store) openJobs(ctx context.Context) error {
	quiet := slog.New(slog.DiscardHandler)
	migrator, err := rivermigrate.New(s.jobDriver, &rivermigrate.Config{Logger: quiet})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return fmt.Errorf("cannot migrate the job tables: %w", err)
	}
	s.jobs, err = s.NewJobClient(&river.Config{
		Logger:        quiet,
		FetchCooldown: time.Millisecond, // also the least time between two wake-ups of the workers
		MaxAttempts:   10_000,           // a job fails only while the database does, and must outlast that
		Hooks:         []rivertype.Hook{river.HookInsertBeginFunc(needsNoLeader)},
	})
	return err
}

// needsNoLeader stores a job for later as available, which workers still leave alone until its time.
// A scheduled one would wait for River's leader, and after a crash there is none for a while.
func needsNoLeader(_ context.Context, job *rivertype.JobInsertParams) error {
	job.State = rivertype.JobStateAvailable
	return nil
}

// River names its notification channels after the schema, and PostgreSQL refuses a name of more than 63 bytes.
const maxNotifyingSchema = 63 - len(".river_leadership")

// pollingDriver sends no notifications, for a schema with a longer name. Jobs are then found at the next poll.
type pollingDriver struct{ riverdriver.Driver[*sql.Tx] }

func (pollingDriver) SupportsListener() bool     { return false }
func (pollingDriver) SupportsListenNotify() bool { return false }

func (d pollingDriver) GetExecutor() riverdriver.Executor {
	return quietExecutor{d.Driver.GetExecutor()}
}

// quietExecutor covers the one statement that notifies whatever the driver supports.
type quietExecutor struct{ riverdriver.Executor }

func (e quietExecutor) LeaderResign(ctx context.Context, params *riverdriver.LeaderResignParams) (bool, error) {
	err := e.Exec(ctx, `DELETE FROM river_leader WHERE leader_id = $1 AND elected_at = $2`, params.LeaderID, params.ElectedAt)
	return err == nil, err
}
