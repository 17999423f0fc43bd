package graph

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graph-gophers/dataloader/v7"

	"parley/model"
)

// A dataloader usually waits on a timer for keys to gather. Here the keys are known in advance: rows
// that were read together are siblings, and the first to be asked for a field fills that field's
// loader with all of them, which sends the batch at once. A list may also prime a field with
// values that its own statement has read.
//
// Siblings are found by pointer, not by id. So a row that a mutation or another list has read again
// has loaders of its own, and never gets a value from before it was read.

// loaders lives for one response: an operation, or one event of a subscription.
type loaders struct {
	mu        sync.Mutex
	groups    map[any]any  // *T to *siblings[T]
	formatted atomic.Int64 // bytes of Markdown
}

type siblings[T any] struct {
	rows   []*T
	fields map[any]any // a field's key to its getter[T, V]
}

type loadersKey struct{}

func withLoaders(ctx context.Context) context.Context {
	return context.WithValue(ctx, loadersKey{}, new(loaders))
}

func loadersOf(ctx context.Context) *loaders { return ctx.Value(loadersKey{}).(*loaders) }

// readTogether makes rows siblings. It passes over nils and repeats.
func readTogether[T any](ctx context.Context, rows []*T) {
	if len(rows) == 0 {
		return
	}
	l := loadersOf(ctx)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.groups == nil {
		l.groups = make(map[any]any, len(rows))
	}
	group := &siblings[T]{rows: make([]*T, 0, len(rows)), fields: map[any]any{}}
	for _, row := range rows {
		if row != nil && l.groups[row] == nil {
			l.groups[row] = group
			group.rows = append(group.rows, row)
		}
	}
}

// field names a field and the arguments that it is asked for with.
type field[A comparable] struct {
	name string
	args A
}

func plain(name string) field[struct{}] { return field[struct{}]{name: name} }

// fetcher reads a field for many rows in a fixed number of statements, one value per row.
type fetcher[T, V any] func(ctx context.Context, caller model.Caller, rows []*T) ([]V, error)

// getter returns a field of one of the rows that it was made for.
type getter[T, V any] func(row *T) (V, error)

// load returns a row's field, fetching it for all the row's siblings if none has asked yet.
func load[T, V any, A comparable](ctx context.Context, row *T, key field[A], fetch fetcher[T, V]) (V, error) {
	return getterOf(ctx, row, key, func(rows []*T) getter[T, V] {
		if len(rows) == 1 { // which spares a dataloader's goroutines
			once := sync.OnceValues(func() ([]V, error) { return fetch(ctx, callerOf(ctx), rows) })
			return func(*T) (value V, err error) {
				values, err := once()
				if err != nil {
					return value, err
				}
				return values[0], nil
			}
		}
		loader := newLoader(len(rows), fetch)
		for _, sibling := range rows {
			loader.Load(ctx, sibling)
		}
		return func(row *T) (V, error) { return loader.Load(ctx, row)() }
	})(row)
}

// prime answers a field, for a row and its siblings, with values that were read along with them.
func prime[T, V any, A comparable](ctx context.Context, row *T, key field[A], value func(*T) V) {
	getterOf(ctx, row, key, func([]*T) getter[T, V] { return func(row *T) (V, error) { return value(row), nil } })
}

// getterOf returns the getter of a row's field. The first to ask makes it, for all the row's siblings.
func getterOf[T, V any, A comparable](ctx context.Context, row *T, key field[A], create func(rows []*T) getter[T, V]) getter[T, V] {
	l := loadersOf(ctx)
	if !l.knows(row) {
		readTogether(ctx, []*T{row})
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	group := l.groups[row].(*siblings[T])
	get, ok := group.fields[key].(getter[T, V])
	if !ok {
		get = create(group.rows)
		group.fields[key] = get
	}
	return get
}

// newLoader returns a loader that sends its one batch when it has this many keys, and never before.
func newLoader[T, V any](keys int, fetch fetcher[T, V]) *dataloader.Loader[*T, V] {
	batch := func(ctx context.Context, rows []*T) []*dataloader.Result[V] {
		values, err := fetch(ctx, callerOf(ctx), rows)
		results := make([]*dataloader.Result[V], len(rows))
		for i := range results {
			results[i] = &dataloader.Result[V]{Error: err}
			if err == nil {
				results[i].Data = values[i]
			}
		}
		return results
	}
	return dataloader.NewBatchedLoader(batch,
		dataloader.WithBatchCapacity[*T, V](keys),
		dataloader.WithInputCapacity[*T, V](keys),
		dataloader.WithWait[*T, V](time.Hour))
}

// loadOne is load for a field that is a row itself. The rows of one batch become siblings.
func loadOne[T, V any, A comparable](ctx context.Context, row *T, key field[A], fetch fetcher[T, *V]) (*V, error) {
	return load(ctx, row, key, func(ctx context.Context, caller model.Caller, rows []*T) ([]*V, error) {
		found, err := fetch(ctx, caller, rows)
		readTogether(ctx, found)
		return found, err
	})
}

// loadPage is load for a field that is a page of rows. The rows of all pages become siblings.
func loadPage[T, V any, A comparable](
	ctx context.Context, row *T, key field[A], fetch fetcher[T, *model.Connection[V]],
) (*model.Connection[V], error) {
	fetchPages := func(ctx context.Context, caller model.Caller, rows []*T) ([]*model.Connection[V], error) {
		pages, err := fetch(ctx, caller, rows)
		var nodes []*V
		for _, page := range pages {
			nodes = append(nodes, page.Nodes...)
		}
		readTogether(ctx, nodes)
		return pages, err
	}
	if loadersOf(ctx).knows(row) {
		return load(ctx, row, key, fetchPages)
	}
	pages, err := fetchPages(ctx, callerOf(ctx), []*T{row}) // there is nothing to batch
	if err != nil {
		return nil, err
	}
	return pages[0], nil
}

func (l *loaders) knows(row any) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.groups[row] != nil
}

// with binds a fetcher's last argument.
func with[T, V, A any](fetch func(context.Context, model.Caller, []*T, A) ([]V, error), args A) fetcher[T, V] {
	return func(ctx context.Context, caller model.Caller, rows []*T) ([]V, error) {
		return fetch(ctx, caller, rows, args)
	}
}
