package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"parley/model"
)

// A replica is read from only once it has replayed all that the primary had committed when the read began. So it gives what
// the primary would have given, to any caller on any process, and no caller has to carry a token of its last write.

// replicaPatience is how long a read waits for a replica to catch up, before it goes to the primary.
const replicaPatience = 50 * time.Millisecond

// replicas is the standbys of one primary.
type replicas struct {
	list         []*replica
	turn         atomic.Uint64
	primaryReads atomic.Int64
	position     *sharedLookup[struct{}, walPosition]
}

type replica struct {
	name   string
	pool   *sql.DB
	shares *shares
	usable atomic.Bool // set by watchReplica, and cleared by any read that it fails
	found  atomic.Pointer[ReplicaStatus]
	reads  atomic.Int64
}

// walPosition is a place in a primary's write-ahead log.
type walPosition struct {
	Bytes int64
	// Primary tells one primary's log from another's. A standby that has followed the former primary past a failover, or
	// that is another database's, may have more bytes and yet lack a write. It is "" on a replica that is no standby.
	Primary string
}

// The setting "primary" holds primaryName, and so reaches those standbys alone that follow this primary.
const (
	primaryName = `concat_ws(' ', extract(epoch FROM pg_postmaster_start_time()), current_database(), current_schema())`

	primaryPosition = `SELECT ` + primaryName + ` AS primary, CAST(CASE current_setting('synchronous_commit')
		WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END - '0/0' AS bigint) AS bytes`
	replicaPosition = `SELECT CASE WHEN pg_is_in_recovery() THEN coalesce((SELECT value FROM settings WHERE name = 'primary'), 'unknown') ELSE '' END AS primary,
		CAST(coalesce(pg_last_wal_replay_lsn() - '0/0', 0) AS bigint) AS bytes`
)

// openReplicas connects to none of them yet, so one that is away does not keep Parley from starting.
func (s *Store) openReplicas(urls []string) error {
	s.replicas = &replicas{position: &sharedLookup[struct{}, walPosition]{name: "position", fetch: s.primaryPosition}}
	for _, url := range urls {
		if strings.Count(url, "://") != 1 { // a second URL would be taken for the database's name, and be logged with its password
			return errors.New("--database-replica must be a URL such as postgres://user:password@host:5432/name")
		}
		config, err := parseURL(url)
		if err != nil {
			return fmt.Errorf("--database-replica: %w", err)
		}
		if hasSeveralHosts(&config.ConnConfig.Config) {
			return errors.New("--database-replica names several hosts in one URL. Give each replica a URL of its own")
		}
		name := net.JoinHostPort(config.ConnConfig.Host, strconv.Itoa(int(config.ConnConfig.Port)))
		if slices.ContainsFunc(s.replicas.list, func(r *replica) bool { return r.name == name }) {
			return fmt.Errorf("--database-replica names %s twice. Give each replica once", name)
		}
		pool := postgresPool(config, nil, readerSettings, 0)
		shares := newShares(pool.Stats().MaxOpenConnections - 1) // one is left for watchReplica
		s.replicas.list = append(s.replicas.list, &replica{name: name, pool: pool, shares: shares})
	}
	return nil
}

func (rs *replicas) all() []*replica {
	if rs == nil {
		return nil
	}
	return rs.list
}

// pick returns each usable replica in turn, or nil.
func (rs *replicas) pick() *replica {
	usable := slices.DeleteFunc(slices.Clone(rs.list), func(r *replica) bool { return !r.usable.Load() })
	if len(usable) == 0 {
		return nil
	}
	return usable[rs.turn.Add(1)%uint64(len(usable))]
}

func (s *Store) primaryPosition(ctx context.Context, _ []struct{}) ([]walPosition, error) {
	var now walPosition
	err := s.read().scan(ctx, &now, primaryPosition)
	return []walPosition{now}, err
}

// readAnywhere runs read on a replica if one is up to date, and otherwise, or if that fails, on the primary.
func readAnywhere[T any](ctx context.Context, s *Store, read func(context.Context, session) (T, error)) (result T, err error) {
	if s.replicas == nil {
		return read(ctx, s.read())
	}
	if r := s.replicas.pick(); r != nil {
		err := s.onReplica(ctx, r, func(ctx context.Context, on session) (err error) {
			result, err = read(ctx, on)
			return err
		})
		if err == nil || model.FailureOf(err) != nil { // which is about the caller's limits
			r.reads.Add(1)
			return result, err
		}
	}
	s.replicas.primaryReads.Add(1)
	return read(ctx, s.read())
}

var errBehind = errors.New("it is behind the primary")

func (s *Store) onReplica(caller context.Context, r *replica, read func(context.Context, session) error) error {
	patience := sharedTimeout
	if deadline, ok := caller.Deadline(); ok {
		patience = time.Until(deadline) / 2 // the rest is for the primary
	}
	ctx, done := context.WithTimeout(caller, patience)
	defer done()
	needed, err := s.replicas.position.get(ctx, struct{}{})
	if err != nil {
		return err
	}
	release, err := r.shares.take(ctx)
	if err != nil {
		return err
	}
	defer release()
	if !r.usable.Load() {
		return errBehind
	}
	conn, _, err := s.caughtUp(ctx, r, needed, replicaPatience)
	if err != nil {
		if caller.Err() == nil {
			r.usable.Store(false)
		}
		return err
	}
	defer func() { _ = conn.Close() }()
	return read(ctx, session{store: s, conn: conn})
}

// caughtUp returns a connection to a replica that has reached a position, and where the replica was last seen. What one
// connection has seen holds for no other, as the replica may have restarted, or be one of several at its address.
func (s *Store) caughtUp(ctx context.Context, r *replica, needed walPosition, patience time.Duration) (_ *sql.Conn, seen walPosition, _ error) {
	const answerTime = time.Second
	began := time.Now()
	ctx, done := context.WithTimeout(ctx, patience+answerTime)
	defer done()
	conn, err := r.pool.Conn(ctx)
	if err != nil {
		return nil, seen, err
	}
	for err == nil {
		switch err = (session{store: s, conn: conn}).scan(ctx, &seen, replicaPosition); {
		case err != nil:
		case seen.Primary == needed.Primary && seen.Bytes >= needed.Bytes:
			return conn, seen, nil
		case time.Since(began) > patience:
			err = errBehind
		default:
			time.Sleep(max(time.Millisecond, time.Since(began)/2))
		}
	}
	_ = conn.Close() // which only returns it to the pool
	return nil, seen, err
}
