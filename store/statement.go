package store

import (
	"context"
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

type statementDone struct{}

func (h *statementHook) BeforeQuery(ctx context.Context, event *bun.QueryEvent) context.Context {
	h.count.Add(1)
	if h.timeout == 0 || event.IQuery == nil { // BEGIN's context has to outlive it
		return ctx
	}
	ctx, done := context.WithTimeout(ctx, h.timeout)
	return context.WithValue(ctx, statementDone{}, done)
}

func (h *statementHook) AfterQuery(ctx context.Context, event *bun.QueryEvent) {
	if h.timeout != 0 && event.IQuery != nil {
		ctx.Value(statementDone{}).(context.CancelFunc)()
	}
}
