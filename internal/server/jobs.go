package server

import (
	"context"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"parley/internal/upkeep"
	"parley/internal/webhook"
	"parley/store"
)

// workJobs works the database's jobs until ctx ends, and then finishes those in flight.
func (s *Server) workJobs(ctx context.Context) error {
	config := &river.Config{
		Logger:            slog.New(jobLogs{s.log.Handler(), ctx.Done()}),
		Workers:           river.NewWorkers(),
		Queues:            map[string]river.QueueConfig{store.DeliveryQueue: {MaxWorkers: 400}},
		FetchCooldown:     5 * time.Millisecond,
		FetchPollInterval: s.config.PollInterval,
		// Short, because a job that a crash cut off holds up its conversation's line until it is rescued.
		JobTimeout:                  20 * time.Second,
		RescueStuckJobsAfter:        25 * time.Second,
		SoftStopTimeout:             12 * time.Second,
		CompletedJobRetentionPeriod: time.Minute,
	}
	sender := webhook.NewWorker(s.store, s.config.Webhooks)
	river.AddWorker(config.Workers, sender)
	upkeep.Add(config, s.store, s.config.Upkeep, s.log)
	jobs, err := s.store.NewJobClient(config)
	if err != nil {
		return err
	}
	defer sender.Close()
	for {
		err := jobs.Start(ctx)
		if err == nil {
			<-jobs.Stopped()
		}
		if ctx.Err() != nil {
			return nil
		}
		s.log.Warn("cannot start the background jobs yet", "error", err)
		time.Sleep(time.Second)
	}
}

// expireReplies looks for leases that have run out, until ctx ends. Every process does, because a job would wait for
// the election of a leader after the very crash that has cut a reply off.
func (s *Server) expireReplies(ctx context.Context) error {
	for ticks := time.Tick(s.config.PollInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
		}
		turn, done := context.WithTimeout(ctx, s.config.OperationTimeout)
		if err := s.store.ExpireReplies(turn); err != nil && ctx.Err() == nil {
			s.log.Warn("cannot end the replies whose leases have run out", "error", err)
		}
		done()
	}
}

// jobLogs passes on River's warnings and errors, until the shutdown, which it would report as one.
type jobLogs struct {
	slog.Handler
	stopping <-chan struct{}
}

func (h jobLogs) Enabled(ctx context.Context, level slog.Level) bool {
	select {
	case <-h.stopping:
		return false
	default:
		return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
	}
}
