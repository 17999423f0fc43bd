package store

import (
	"context"
	"slices"
	"sync"
)

// shares hands out the connections of one pool. Those who wait are served in turns: tenant by tenant, within a tenant
// member by member, and within a member operation by operation. So a wait depends on how many tenants are busy, and
// not on how much they ask for. And nobody who holds a connection is given the last free one.
type shares struct {
	mu       sync.Mutex
	free     int
	clock    uint64
	accounts map[party]*account // a tenant's or a member's key has no narrower fields
	waiting  []*claim
}

const (
	connectionsPerOperation = 2
	connectionsPerVisitor   = 2
	// A tenant gets another connection while it holds fewer than tenantShare times those that are free: 8 of 10, or 3
	// of 4. A member likewise: 7 of 10, or 3 of 4.
	tenantShare, memberShare = 3, 2
)

// account exists for as long as its owner holds a connection or waits for one.
type account struct {
	key          party
	held, claims int
	turn         uint64 // when it was opened, or last served
}

// claim is for one connection.
type claim struct {
	tenant, member, operation *account
	granted                   chan struct{} // nil unless it has had to wait
}

func (c *claim) accounts() [3]*account { return [...]*account{c.tenant, c.member, c.operation} }

func newShares(connections int) *shares {
	return &shares{free: connections, accounts: map[party]*account{}}
}

// take waits until the party of ctx may use a connection. It may then until it calls release, once.
func (s *shares) take(ctx context.Context) (release func(), err error) {
	c, err := s.wait(ctx)
	if err != nil {
		return nil, err
	}
	return func() { s.withdraw(c) }, nil
}

// wait is take. It returns each claim that has been granted, even if ctx has ended meanwhile, as passOn counts on that.
func (s *shares) wait(ctx context.Context) (*claim, error) {
	p := partyOf(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	c := &claim{tenant: s.open(p.asTenant()), member: s.open(p.asMember()), operation: s.open(p)}
	if s.admits(c) { // and so it admits nobody who waits
		s.grant(c)
		return c, nil
	}
	c.granted = make(chan struct{})
	s.waiting = append(s.waiting, c)
	s.mu.Unlock()
	select {
	case <-c.granted:
	case <-ctx.Done():
	}
	if s.mu.Lock(); ctx.Err() != nil && slices.Contains(s.waiting, c) {
		s.end(c)
		return nil, ctx.Err()
	}
	return c, nil
}

func (s *shares) open(key party) *account {
	a := s.accounts[key]
	if a == nil {
		s.clock++
		a = &account{key: key, turn: s.clock}
		s.accounts[key] = a
	}
	a.claims++
	return a
}

func (s *shares) admits(c *claim) bool {
	switch {
	case c.tenant.held == 0:
		return s.free > 0
	case c.operation.key.operation != manyOperations && c.operation.held >= connectionsPerOperation, c.member.key.visitor && c.member.held >= connectionsPerVisitor:
		return false
	default:
		return s.free > 1 && c.tenant.held < tenantShare*s.free && c.member.held < memberShare*s.free
	}
}

func (s *shares) grant(c *claim) {
	s.free--
	s.clock++
	for _, a := range c.accounts() {
		a.held, a.turn = a.held+1, s.clock
	}
}

func (s *shares) withdraw(c *claim) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.end(c)
}

// passOn is withdraw for the only connection of a pool, if someone waits who then gets it. Otherwise it does nothing.
func (s *shares) passOn(c *claim) (passed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if passed = len(s.waiting) > 0; passed {
		s.end(c)
	}
	return passed
}

// end ends a claim, granted or not, and serves whoever can be served then.
func (s *shares) end(c *claim) {
	held := 1
	if at := slices.Index(s.waiting, c); at >= 0 {
		s.waiting, held = slices.Delete(s.waiting, at, at+1), 0
	}
	s.free += held
	for _, a := range c.accounts() {
		if a.held, a.claims = a.held-held, a.claims-1; a.claims == 0 {
			delete(s.accounts, a.key)
		}
	}
	for at := s.next(); at >= 0; at = s.next() {
		s.grant(s.waiting[at])
		close(s.waiting[at].granted)
		s.waiting = slices.Delete(s.waiting, at, at+1)
	}
}

// next is the place of the claim whose turn it is, or -1.
func (s *shares) next() int {
	best := -1
	for i := 0; i < len(s.waiting) && s.free > 0; i++ {
		if c := s.waiting[i]; (best < 0 || c.before(s.waiting[best])) && s.admits(c) {
			best = i
		}
	}
	return best
}

func (c *claim) before(other *claim) bool {
	switch {
	case c.tenant != other.tenant:
		return c.tenant.turn < other.tenant.turn
	case c.member != other.member:
		return c.member.turn < other.member.turn
	default:
		return c.operation.turn < other.operation.turn
	}
}
