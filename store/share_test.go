package store

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

// pool is a shares whose claims are named, and kept until they are released by name.
type pool struct {
	*shares
	t       *testing.T
	served  []string
	holding map[string]func()
}

func (p *pool) claim(name string, by party) (giveUp func()) {
	ctx, giveUp := context.WithCancel(context.WithValue(p.t.Context(), partyKey{}, by))
	go func() {
		if release, err := p.take(ctx); err == nil {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.served, p.holding[name] = append(p.served, name), release
		}
	}()
	synctest.Wait()
	return giveUp
}

func (p *pool) release(name string) {
	p.holding[name]()
	synctest.Wait()
}

func withPool(t *testing.T, connections int, test func(p *pool)) {
	synctest.Test(t, func(t *testing.T) { test(&pool{shares: newShares(connections), t: t, holding: map[string]func(){}}) })
}

func TestWaitersAreServedInTurns(t *testing.T) {
	withPool(t, 1, func(p *pool) {
		for _, name := range []string{"ax1", "ax1 again", "ax1 third", "ax2", "ay3", "bz4", "bz4 again", "cz5 gone"} {
			giveUp := p.claim(name, party{tenant: name[:1], member: name[1:2], operation: int64(name[2])})
			if name == "cz5 gone" {
				giveUp()
				synctest.Wait()
			}
		}
		for i := 0; i < len(p.served); i++ {
			p.release(p.served[i])
		}
		if want := []string{"ax1", "ax1 again", "bz4", "ay3", "bz4 again", "ax2", "ax1 third"}; !slices.Equal(p.served, want) {
			t.Errorf("served %q, want %q", p.served, want)
		}
		if p.free != 1 || len(p.accounts) != 0 {
			t.Errorf("%d are free, and %d accounts are left", p.free, len(p.accounts))
		}
	})
}

func TestNobodyHoldsAWholePool(t *testing.T) {
	for name, c := range map[string]struct {
		connections, want int
		party             func(i int) party
	}{
		"an operation":         {10, 2, func(int) party { return party{tenant: "a", member: "x", operation: 1} }},
		"a visitor":            {10, 2, func(i int) party { return party{tenant: "a", member: "x", visitor: true, operation: int64(1 + i)} }},
		"a member":             {10, 7, func(i int) party { return party{tenant: "a", member: "x", operation: int64(1 + i)} }},
		"a tenant":             {10, 8, func(i int) party { return party{tenant: "a", member: string(rune('a' + i)), operation: int64(1 + i)} }},
		"a tenant, small pool": {2, 1, func(i int) party { return party{tenant: "a", member: string(rune('a' + i)), operation: int64(1 + i)} }},
	} {
		withPool(t, c.connections, func(p *pool) {
			for i := range 20 {
				p.claim("busy", c.party(i))
			}
			p.claim("other", party{tenant: "b", member: "x", operation: 99})
			if want := append(slices.Repeat([]string{"busy"}, c.want), "other"); !slices.Equal(p.served, want) {
				t.Errorf("%s: served %q, want %q", name, p.served, want)
			}
		})
	}
}
