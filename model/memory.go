package model

import (
	"context"
	"io"
	"sync"
	"time"
)

// smallRequestBytes parts ordinary requests from large ones.
const smallRequestBytes = 1 << 20

var errBusy = &Failure{
	Code: CodeUnavailable, Message: "The server is short of memory for requests; try again shortly, or ask for less at once", RetryAfter: time.Second,
}

// Memory bounds what all requests in flight hold together, as estimated by their calls of Reserve.
//
// A party is those callers who would only harm themselves by taking too much. It may hold a multiple of what
// it leaves free, so however many parties take all that they can, there is room for one more.
//
// One large request at a time may go beyond its share. Its own limits bound it, and so of several large
// requests one always finishes, where otherwise each could starve the others.
type Memory struct {
	limit int

	mu      sync.Mutex
	used    int // by all but beyond
	parties map[Caller]int
	beyond  *account
}

// account is one request's part of a Memory, whose lock guards it.
type account struct {
	memory          *Memory
	party           Caller
	held            int
	refused, closed bool
}

type accountKey struct{}

// NewMemory returns a Memory of this many bytes.
func NewMemory(bytes int) *Memory { return &Memory{limit: bytes, parties: map[Caller]int{}} }

// Open begins a request of a caller, which is System for as long as it is not known. What is reserved
// in the returned context counts until release is called.
func (m *Memory) Open(ctx context.Context, caller Caller) (_ context.Context, release func()) {
	a := &account{memory: m, party: caller.Identity()}
	if !caller.IsVisitor() || caller.Guest { // a tenant's owners are one party, and so are a project's keys, and its guests
		a.party.Subject = ""
	}
	return context.WithValue(ctx, accountKey{}, a), func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.beyond == a {
			m.beyond = nil
		} else {
			m.count(a.party, -a.held)
		}
		a.held, a.closed = 0, true
	}
}

func (m *Memory) count(party Caller, bytes int) {
	m.used += bytes
	if m.parties[party] += bytes; m.parties[party] == 0 {
		delete(m.parties, party)
	}
}

// fits reports whether a party stays within its share. If it is alone, that is 75% of the limit, and 50% for a large
// request. For a visitor, and for all who have no credential together, it is 25%.
func (m *Memory) fits(party Caller, bytes int, large bool) bool {
	held, free := m.parties[party]+bytes, m.limit-m.used-bytes
	switch {
	case party.Kind == "" || party.IsVisitor():
		return held <= free/3
	case large:
		return held <= free
	default:
		return free >= 0 && held/3 <= free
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
	switch large := a.held+bytes > smallRequestBytes; {
	case a.closed:
		return nil
	case a.refused:
		return errBusy
	case m.beyond == a || bytes == 0:
	case m.fits(a.party, bytes, large):
		m.count(a.party, bytes)
	case large && m.beyond == nil && a.party.Kind != "":
		m.beyond = a
		m.count(a.party, -a.held)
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
