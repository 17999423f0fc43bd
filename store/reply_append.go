package store

import (
	"context"
	"sync"
	"time"

	"parley/model"
)

// Appends share commits: those that arrive while one transaction is under way all go into the next. That transaction
// takes only the plain case, the next chunk of an open reply that nobody holds. Any other is passed back to its caller,
// who tries it alone, and so waits for locks and learns what is wrong without holding up the rest.

const (
	appendsPerCommit     = 500
	appendBytesPerCommit = 1 << 20
	// appendPace is the least time from one commit to the next while appends crowd. A commit costs many times what
	// one more append in it does, so fewer commits leave more of the processor to everyone.
	appendPace = 8 * time.Millisecond
	crowd      = 4
)

type appendQueue struct {
	mu      sync.Mutex
	waiting []*pendingAppend
	running bool
}

type pendingAppend struct {
	model.AppendReplyInput
	caller model.Caller
	done   chan struct{}
	reply  *model.Reply // nil if it was passed back
	err    error
}

// AppendReply stores a reply's next chunk, or takes the repeat of an earlier one, and renews the lease. For owners and
// keys. It may return a ReplyNotFoundError or a ReplyEndedError.
func (s *Store) AppendReply(ctx context.Context, caller model.Caller, in model.AppendReplyInput) (*model.Reply, error) {
	if err := in.Validate(); err != nil {
		return nil, err
	}
	pending := &pendingAppend{AppendReplyInput: in, caller: caller, done: make(chan struct{})}
	s.appends.mu.Lock()
	if s.appends.waiting = append(s.appends.waiting, pending); !s.appends.running {
		s.appends.running = true
		go s.commitAppends()
	}
	s.appends.mu.Unlock()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-pending.done:
	}
	if pending.reply != nil || pending.err != nil {
		return pending.reply, pending.err
	}
	return s.changeReply(ctx, caller, in.ReplyRef, func(tx session, _ *model.Conversation, r *model.Reply) error { return tx.appendAlone(ctx, r, in) })
}

// next returns the appends of the next commit. If there are none, the committing goroutine must end.
func (q *appendQueue) next() []*pendingAppend {
	q.mu.Lock()
	defer q.mu.Unlock()
	n := 0
	for bytes := 0; n < min(len(q.waiting), appendsPerCommit) && bytes < appendBytesPerCommit; n++ {
		bytes += len(q.waiting[n].Text) + len(q.waiting[n].Data)
	}
	batch := q.waiting[:n]
	q.waiting, q.running = append([]*pendingAppend(nil), q.waiting[n:]...), n > 0
	return batch
}

func (s *Store) commitAppends() {
	for batch := s.appends.next(); len(batch) > 0; batch = s.appends.next() {
		began := time.Now()
		ctx, done := context.WithTimeout(asOwnWork(context.Background(), "appends", "all"), sharedTimeout)
		err := s.writeSmall(ctx, func(tx session) error { return tx.appendTogether(ctx, batch) })
		done()
		for _, pending := range batch {
			if pending.err = err; err != nil {
				pending.reply = nil
			}
			close(pending.done)
		}
		if len(batch) >= crowd {
			time.Sleep(appendPace - time.Since(began))
		}
	}
}

// heldReply is what an append needs to know.
type heldReply struct {
	model.Reply `bun:",extend"`
	TenantID    *string `bun:",scanonly"` // nil if the project is deleted
}

func (s session) appendTogether(ctx context.Context, batch []*pendingAppend) error {
	q := s.query().unlessLocked()
	q.ColumnExpr("?TableColumns, (SELECT tenant_id FROM projects WHERE id = project_id) AS tenant_id")
	held, err := byID(ctx, q, each(batch, func(p *pendingAppend) int64 { return p.ReplyID }), func(r *heldReply) int64 { return r.ID })
	if err != nil {
		return err
	}
	var chunks []chunk
	now, taken := s.store.now(), map[int64]bool{}
	for i, p := range batch {
		r := held[i]
		p.reply = nil
		if r == nil || taken[r.ID] || r.ProjectID != p.ProjectID || r.TenantID == nil || r.Status != model.ReplyStreaming || r.Lapsed(now) {
			continue
		}
		if p.caller.May(model.Operate, &model.Project{ID: r.ProjectID, TenantID: *r.TenantID}) == nil && r.Append(p.AppendReplyInput, now) == nil {
			p.reply, taken[r.ID] = &r.Reply, true
			chunks = append(chunks, chunk{p.reply, p.AppendReplyInput})
		}
	}
	return s.insertChunks(ctx, chunks)
}

// appendAlone appends to a reply that is locked.
func (s session) appendAlone(ctx context.Context, r *model.Reply, in model.AppendReplyInput) error {
	if err := r.RequireOpen(); err != nil {
		return err
	}
	var repeats int
	err := s.scan(ctx, &repeats, `SELECT count(*) FROM reply_chunks
		WHERE conversation_id = $1 AND reply_id = $2 AND project_id = $3 AND number = $4 AND content = $5 AND coalesce(data, '') = $6`,
		r.ConversationID, r.ID, r.ProjectID, in.Index, in.Text, string(in.Data))
	if err != nil {
		return err
	}
	if repeats > 0 {
		r.Renew(s.store.now())
		_, err := s.exec(ctx, `UPDATE replies SET expires_at = $3 WHERE id = $1 AND project_id = $2`, r.ID, r.ProjectID, r.ExpiresAt)
		return err
	}
	if err := r.Append(in, s.store.now()); err != nil {
		return err
	}
	return s.insertChunks(ctx, []chunk{{r, in}})
}

// chunk is an append, and its reply as it is afterwards.
type chunk struct {
	*model.Reply
	in model.AppendReplyInput
}

// insertChunks stores chunks of different replies in two statements, however many there are.
func (s session) insertChunks(ctx context.Context, chunks []chunk) error {
	if len(chunks) == 0 {
		return nil
	}
	s.tx.replied = append(s.tx.replied, each(chunks, func(c chunk) int64 { return c.ConversationID })...)
	_, err := s.exec(ctx, `INSERT INTO reply_chunks (conversation_id, reply_id, number, project_id, content, data)
		SELECT `+numberAt(0)+`, `+numberAt(1)+`, `+numberAt(2)+`, `+numberAt(3)+`, item.value->>4, nullif(item.value->>5, '')
		FROM `+s.store.jsonRows+` AS item`,
		jsonList(chunks, func(c chunk) []any {
			return []any{c.ConversationID, c.ID, c.in.Index, c.ProjectID, c.in.Text, string(c.in.Data)}
		}))
	if err != nil {
		return err
	}
	_, err = s.exec(ctx, `UPDATE replies SET chunks = `+numberAt(2)+`, chars = `+numberAt(3)+`, data_bytes = `+numberAt(4)+`, expires_at = `+numberAt(5)+`
		FROM `+s.store.jsonRows+` AS item WHERE replies.id = `+numberAt(0)+` AND live AND project_id + 0 = `+numberAt(1),
		jsonList(chunks, func(c chunk) []any {
			return []any{c.ID, c.ProjectID, c.Chunks, c.Chars, c.DataBytes, int64(c.ExpiresAt)}
		}))
	return err
}
