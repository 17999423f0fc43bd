// Package upkeep does the chores that nobody asks for, as River's periodic jobs. Of all processes on a
// database only River's leader queues them.
package upkeep

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"parley/store"
)

// Config holds the settings of the chores. Its tags make them flags.
type Config struct {
	DeliveryRetention time.Duration `default:"168h" help:"How long the log keeps a webhook delivery after it has ended."`
	EventRetention    time.Duration `help:"How long events are kept. Default: for as long as their conversation."`
	UpkeepInterval    time.Duration `default:"10s" help:"How often to close idle conversations and erase expired ones."`
}

// runTime ends a run of a chore before River would take its job for stuck.
const runTime = 15 * time.Second

type chore struct {
	every time.Duration
	run   func(context.Context) error
}

type job struct {
	Chore string `json:"chore"`
}

func (job) Kind() string { return "upkeep" }

// Add puts the chores into River's configuration.
func Add(jobs *river.Config, s *store.Store, config Config, log *slog.Logger) {
	chores := map[string]chore{
		"close idle":        {config.UpkeepInterval, s.CloseIdle},
		"delete expired":    {config.UpkeepInterval, s.DeleteExpired},
		"finish erasures":   {config.UpkeepInterval, s.FinishErasures},
		"finish departures": {config.UpkeepInterval, s.FinishDepartures},
		"erase files":       {config.UpkeepInterval, s.EraseFiles},
		"erase objects":     {config.UpkeepInterval, s.EraseObjects},
		"wake snoozed":      {config.UpkeepInterval, s.WakeSnoozed},
		"index backlog":     {config.UpkeepInterval, s.IndexBacklog},
		"hurry orphans":     {config.UpkeepInterval, s.HurryOrphans},
		"scrub":             {3 * config.UpkeepInterval, restingAfter(s.Scrub)},
		"resume deletions":  {60 * config.UpkeepInterval, s.ResumeDeletions},
		"prune guest usage": {60 * config.UpkeepInterval, s.PruneGuestUsage},
		"prune deliveries":  {60 * config.UpkeepInterval, func(ctx context.Context) error { return s.PruneDeliveries(ctx, config.DeliveryRetention) }},
	}
	if config.EventRetention > 0 {
		chores["prune events"] = chore{60 * config.UpkeepInterval, func(ctx context.Context) error { return s.PruneEvents(ctx, config.EventRetention) }}
	}
	jobs.Queues[river.QueueDefault] = river.QueueConfig{MaxWorkers: len(chores)}
	river.AddWorker(jobs.Workers, river.WorkFunc(func(ctx context.Context, j *river.Job[job]) error {
		chore, known := chores[j.Args.Chore]
		if !known { // queued by a newer release
			return nil
		}
		turn, done := context.WithCancel(ctx) // and not a deadline, which could not be told from a statement's
		defer done()
		defer time.AfterFunc(runTime, done).Stop()
		err := chore.run(turn)
		if err != nil && ctx.Err() == nil && !errors.Is(err, context.Canceled) {
			log.Warn("upkeep has failed, and will be tried again", "chore", j.Args.Chore, "error", err)
		}
		if turn.Err() != nil { // a chore commits as it goes, so it goes on from there
			return river.JobSnooze(0)
		}
		return nil
	}))
	once := &river.InsertOpts{MaxAttempts: 1, UniqueOpts: river.UniqueOpts{ByArgs: true, ByState: []rivertype.JobState{
		rivertype.JobStateAvailable, rivertype.JobStatePending, rivertype.JobStateRunning, rivertype.JobStateScheduled,
	}}}
	for name, chore := range chores {
		jobs.PeriodicJobs = append(jobs.PeriodicJobs, river.NewPeriodicJob(river.PeriodicInterval(chore.every),
			func() (river.JobArgs, *river.InsertOpts) { return job{name}, once }, &river.PeriodicJobOpts{RunOnStart: true}))
	}
}

// restingAfter keeps a chore whose cost grows with the database to about a twentieth of the time.
func restingAfter(run func(context.Context) error) func(context.Context) error {
	const rest = 20
	var spent time.Duration
	var until time.Time
	return func(ctx context.Context) error {
		began := time.Now()
		if began.Before(until) {
			return nil
		}
		err := run(ctx)
		if spent += time.Since(began); ctx.Err() == nil {
			spent, until = 0, time.Now().Add(rest*spent)
		}
		return err
	}
}
