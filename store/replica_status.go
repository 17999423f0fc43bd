package store

import (
	"context"
	"errors"
	"log/slog"
	"time"
)

const replicaCheckInterval = 250 * time.Millisecond

// ReplicaStatus is what the last check has found out about a replica, and how much it has been used.
type ReplicaStatus struct {
	Name     string // its host and port
	Up       bool   // it answers, and is a standby of the primary
	LagBytes int64  // of the primary's write-ahead log that it has not replayed
	Lag      time.Duration
	Reads    int64
}

// Replicas returns the status of each replica, and how many reads that they could have served have gone to the primary.
func (s *Store) Replicas() (statuses []ReplicaStatus, primaryReads int64) {
	for _, r := range s.replicas.all() {
		var status ReplicaStatus
		if found := r.found.Load(); found != nil {
			status = *found
		}
		status.Name, status.Reads = r.name, r.reads.Load()
		statuses, primaryReads = append(statuses, status), s.replicas.primaryReads.Load()
	}
	return statuses, primaryReads
}

var (
	errNoStandby    = errors.New("it is not a standby: it is a primary, or has been promoted")
	errNotFollowing = errors.New("it follows another primary, or has not replayed anything since this primary started")
	errNoTables     = errors.New("it lacks Parley's tables; give its URL the same database name and search_path as --database")
)

// troubled reports whether an operator should hear of it. A short lag is no news.
func (r ReplicaStatus) troubled() bool { return !r.Up || r.Lag > 10*time.Second }

// watchReplica keeps reads away from a replica that would only cost them time. It logs when the replica comes and goes.
func (s *Store) watchReplica(ctx context.Context, r *replica, log *slog.Logger) {
	for ticks := time.Tick(replicaCheckInterval); ctx.Err() == nil; {
		if needed, err := s.announcePrimary(asOwnWork(ctx, "position", r.name)); err == nil {
			status, err := s.checkReplica(ctx, r, needed)
			r.usable.Store(err == nil)
			switch before := r.found.Swap(&status); {
			case ctx.Err() != nil, before != nil && before.troubled() == status.troubled():
			case !status.troubled():
				log.Info("a replica is following the primary", "replica", r.name)
			default:
				log.Warn("not reading from a replica", "replica", r.name, "error", err)
			}
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
}

// announcePrimary returns the primary's position, and writes the primary's name for the standbys if that has changed.
func (s *Store) announcePrimary(ctx context.Context) (walPosition, error) {
	var announced bool
	err := s.read().scan(ctx, &announced, `SELECT EXISTS (SELECT 1 FROM settings WHERE name = 'primary' AND value = `+primaryName+`)`)
	if err == nil && !announced {
		err = s.write(ctx, func(tx session) error {
			return tx.later(ctx, `INSERT INTO settings (name, value) VALUES ('primary', `+primaryName+`) ON CONFLICT (name) DO UPDATE SET value = excluded.value`)
		})
	}
	if err != nil {
		return walPosition{}, err
	}
	return s.replicas.position.get(ctx, struct{}{})
}

// checkReplica returns an error unless the replica reaches a position within the time that a read would give it.
func (s *Store) checkReplica(ctx context.Context, r *replica, needed walPosition) (ReplicaStatus, error) {
	conn, seen, err := s.caughtUp(ctx, r, needed, replicaPatience)
	switch {
	case err == nil:
		return ReplicaStatus{Up: true}, conn.Close()
	case postgresCode(err) == pgNoTable:
		return ReplicaStatus{}, errNoTables
	case !errors.Is(err, errBehind):
		return ReplicaStatus{}, err
	case seen.Primary == "":
		return ReplicaStatus{}, errNoStandby
	case seen.Primary != needed.Primary:
		return ReplicaStatus{}, errNotFollowing
	}
	ctx, done := context.WithTimeout(ctx, time.Second)
	defer done()
	status := ReplicaStatus{Up: true, LagBytes: needed.Bytes - seen.Bytes}
	return status, errors.Join(errBehind, session{store: s, conn: r.pool}.scan(ctx, &status.Lag,
		`SELECT CAST(coalesce(extract(epoch FROM now() - pg_last_xact_replay_timestamp()), 0) * 1e9 AS bigint)`))
}
