package store

import (
	"context"
	"database/sql"
	"sync/atomic"
	"time"

	"github.com/uptrace/bun"
)

// Statements is the number of statements run so far, with those that begin and end transactions.
func (s *Store) Statements() int64 { return s.statements.count.Load() }

// statementHook counts statements and bounds their time. Unlike a setting of the session, a deadline
// on this side works on both databases, through a pooler, and when the network is cut.
type statementHook struct {
	count   atomic.Int64
	timeout time.Duration
}

// statement is what has to be undone when a statement's rows have been read.
type statement struct {
	cancel  context.CancelFunc
	release func()
}

type statementKey struct{}

func (h *statementHook) BeforeQuery(ctx context.Context, event *bun.QueryEvent) context.Context {
	h.count.Add(1)
	if event.IQuery == nil { // BEGIN's context has to outlive it
		return ctx
	}
	running := new(statement)
	if h.timeout != 0 {
		ctx, running.cancel = context.WithTimeout(ctx, h.timeout)
	}
	return context.WithValue(ctx, statementKey{}, running)
}

func (h *statementHook) AfterQuery(ctx context.Context, event *bun.QueryEvent) {
	if event.IQuery == nil {
		return
	}
	running := ctx.Value(statementKey{}).(*statement)
	if running.release != nil {
		running.release()
	}
	if running.cancel != nil {
		running.cancel()
	}
}

// sharedReaders is the pool of readers, for statements that go through bun. Each query waits for its party's turn.
type sharedReaders struct {
	*sql.DB
	reads *shares
}

func (r sharedReaders) QueryContext(ctx context.Context, query string, args ...any) (_ *sql.Rows, err error) {
	if ctx.Value(statementKey{}).(*statement).release, err = r.reads.take(ctx); err != nil {
		return nil, err
	}
	return r.DB.QueryContext(ctx, query, args...)
}
