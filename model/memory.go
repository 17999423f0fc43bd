package model

import (
	"context"
	"io"
	"sync"
	"time"
)

// smallRequestBytes parts ordinary requests from large ones, which may fill only three quarters of a Memory.
const smallRequestBytes = 1 << 20

var errBusy = &Failure{
	Code: CodeUnavailable, Message: "The server is short of memory for requests; try again shortly, or ask for less at once", RetryAfter: time.Second,
}

// Memory bounds what all requests in flight hold together, as estimated by their calls of Reserve.
// One large request at a time may go beyond the limit. Its own limits bound it, and so of several large
// requests one always finishes, where otherwise each could starve the others.
type Memory struct {
	limit int

	mu     sync.Mutex
	used   int      // by all but beyond
	beyond *account // the request that may go beyond the limit
}

// account is one request's part of a Memory, whose lock guards it.
type account struct {
	memory          *Memory
	held            int
	refused, closed bool
}

type accountKey struct{}

// NewMemory returns a Memory of this many bytes.
func NewMemory(bytes int) *Memory { return &Memory{limit: bytes} }

// Open begins a request. What is reserved in the returned context counts until release is called.
func (m *Memory) Open(ctx context.Context) (_ context.Context, release func()) {
	a := &account{memory: m}
	return context.WithValue(ctx, accountKey{}, a), func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.beyond == a {
			m.beyond = nil
		} else {
			m.used -= a.held
		}
		a.held, a.closed = 0, true
	}
}

// Reserve counts bytes that the request in ctx is about to hold. If there is no room it returns a Failure,
// and so does each later call for that request, with 0 bytes too.
func Reserve(ctx context.Context, bytes int) error {
	a, ok := ctx.Value(accountKey{}).(*account)
	if !ok {
		return nil
	}
	m := a.memory
	m.mu.Lock()
	defer m.mu.Unlock()
	room, large := m.limit, a.held+bytes > smallRequestBytes
	if large {
		room -= m.limit / 4
	}
	switch {
	case a.closed:
		return nil
	case a.refused:
		return errBusy
	case m.beyond == a || bytes == 0:
	case m.used+bytes <= room:
		m.used += bytes
	case large && m.beyond == nil:
		m.beyond, m.used = a, m.used-a.held
	default:
		a.refused = true
		return errBusy
	}
	a.held += bytes
	return nil
}

// Reserving returns a reader that reserves memory as input arrives, for the input and for the copies that
// decoding makes of it. A client that announces a large body and sends none holds nothing.
func Reserving(ctx context.Context, input io.Reader) io.Reader { return reserving{ctx, input} }

type reserving struct {
	ctx   context.Context
	input io.Reader
}

func (r reserving) Read(p []byte) (int, error) {
	const copies = 6
	n, err := r.input.Read(p)
	if refusal := Reserve(r.ctx, copies*n); refusal != nil {
		return n, refusal
	}
	return n, err
}
