package store

import (
	"context"
	"sync/atomic"

	"parley/model"
)

// party is whose share of the connections some work uses.
type party struct {
	tenant    string // or, with a NUL in front, a kind of work that is no one tenant's
	project   int64  // stands for a tenant that is not known yet
	member    string
	visitor   bool
	operation int64
}

// manyOperations is the operation of a party that is not held to the few connections of one.
const manyOperations = -1

func (p party) asTenant() party { return party{tenant: p.tenant, project: p.project} }

func (p party) asMember() party { return party{p.tenant, p.project, p.member, p.visitor, 0} }

type partyKey struct{}

var operations atomic.Int64

// ForOperation returns the context for one operation of a caller. Calls in it use few connections at a time, and take
// turns with other callers and tenants. Calls in any other context all count as one tenant's.
func (s *Store) ForOperation(ctx context.Context, caller model.Caller) context.Context {
	p := party{tenant: caller.TenantID, member: string(caller.Kind) + " " + caller.Subject, visitor: caller.IsVisitor(), operation: operations.Add(1)}
	if caller.ProjectID != 0 {
		var known bool
		if p.tenant, known = s.tenants.Get(caller.ProjectID); !known {
			p.project = caller.ProjectID
		}
	}
	return context.WithValue(ctx, partyKey{}, p)
}

// asChore is the context for one kind of upkeep. All upkeep together has the share of one tenant.
func asChore(ctx context.Context, chore string) context.Context {
	return asOwnWork(ctx, "upkeep", chore)
}

// asOwnWork is the context for work that serves all tenants, and has a share like theirs.
func asOwnWork(ctx context.Context, kind, member string) context.Context {
	return context.WithValue(ctx, partyKey{}, party{tenant: "\x00" + kind, member: member, operation: manyOperations})
}

func partyOf(ctx context.Context) party {
	if p, ok := ctx.Value(partyKey{}).(party); ok {
		return p
	}
	return party{member: "anyone", operation: manyOperations}
}

// knownTenants is how many projects' tenants are remembered for ForOperation.
const knownTenants = 10_000

// admit checks a caller's permission in a project, and notes what later steps want to know of that project.
func (s session) admit(caller model.Caller, need model.Permission, project *model.Project) error {
	if caller.ProjectID == project.ID {
		s.store.tenants.ContainsOrAdd(project.ID, project.TenantID)
	}
	if s.tx != nil && project.WebhookCount == 0 {
		s.tx.unhooked = project.ID
	}
	return caller.May(need, project)
}
