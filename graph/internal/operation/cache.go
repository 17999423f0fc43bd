package operation

import (
	"context"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	maxCachedBytes  = 16 << 10 // of one query's text
	maxCachedTokens = 40_000   // of all parsed documents together
)

// documents keeps the valid documents that were used last, by their text.
type documents struct {
	*lru.Cache[string, *document]
	tokens atomic.Int64
}

func newDocuments() *documents {
	c := new(documents)
	c.Cache, _ = lru.NewWithEvict(256, func(_ string, d *document) { c.tokens.Add(-int64(d.tokens)) }) // fails only for a size below 1
	return c
}

func (c *documents) keep(query string, d *document) {
	if len(query) > maxCachedBytes {
		return
	}
	if raced, _ := c.ContainsOrAdd(query, d); !raced {
		c.tokens.Add(int64(d.tokens))
	}
	for c.tokens.Load() > maxCachedTokens && c.Len() > 0 {
		c.RemoveOldest()
	}
}

// shortQueries bounds the bytes of the persisted queries, as well as their number.
type shortQueries struct{ graphql.Cache[string] }

func (c shortQueries) Add(ctx context.Context, hash, query string) {
	if len(query) <= maxCachedBytes {
		c.Cache.Add(ctx, hash, query)
	}
}
