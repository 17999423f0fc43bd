package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/uptrace/bun"

	"parley/model"
)

// The functions here answer for many parents in one statement. Each returns one value per parent,
// in the parents' order.

// children describes the rows of a table that belong to a parent.
type children[T any] struct {
	table    string
	parentOf func(*T) int64
	// choose adds the conditions, order and limit that pick one parent's rows.
	choose func(q query, parent bun.Safe)
	// compare repeats choose's order. Sorting here spares the database from sorting whole rows of text.
	compare func(a, b *T) int
	alias   string      // by which choose names the table; optional
	index   string      // optional
	columns func(query) // optional
}

func (c children[T]) load(ctx context.Context, s session, parents []int64) ([][]*T, error) {
	var hint string
	if c.index != "" {
		hint = s.store.indexHint(c.index)
	}
	q := s.query()
	if c.columns != nil {
		c.columns(q)
	}
	if len(parents) == 1 {
		q.ModelTableExpr(c.table + " AS ?TableAlias" + hint)
		c.choose(q, q.arg(parents[0]))
		rows, err := all[T](ctx, q)
		return [][]*T{rows}, err
	}
	page := q.sub()
	page.ColumnExpr("id").TableExpr(c.table + " AS " + cmp.Or(c.alias, c.table) + hint)
	c.choose(page, "parent.value")
	q.Where(s.store.eachParent, q.ids(parents), bun.Safe(c.table), page.SelectQuery)
	rows, err := all[T](ctx, q)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(rows, c.compare)
	byParent := make(map[int64][]*T, len(parents))
	for _, row := range rows {
		byParent[c.parentOf(row)] = append(byParent[c.parentOf(row)], row)
	}
	return each(parents, func(id int64) []*T { return byParent[id] }), nil
}

// loadAnywhere is load on a replica, if one is up to date.
func (c children[T]) loadAnywhere(ctx context.Context, s *Store, parents []int64) ([][]*T, error) {
	return readAnywhere(ctx, s, func(ctx context.Context, on session) ([][]*T, error) { return c.load(ctx, on, parents) })
}

// newestByID is the children of a table by id, highest first: a page, and one more row.
func newestByID[T any](table, parentColumn string, paging model.Paging, id, parentOf func(*T) int64) children[T] {
	return children[T]{
		table:    table,
		parentOf: parentOf,
		compare:  func(a, b *T) int { return cmp.Compare(id(b), id(a)) },
		choose: func(q query, parent bun.Safe) {
			if paging.After.Given() {
				q.where("id < ?", paging.After.ID)
			}
			q.page(paging).Where(q.store.parentIs, bun.Safe(parentColumn), parent).OrderExpr("id DESC")
		},
	}
}

// numbers evaluates a subquery that gives one number, or NULL for 0, for each parent.
func numbers(ctx context.Context, s session, parents []int64, number func(q query, parent bun.Safe)) ([]int, error) {
	q := s.query()
	sub := q.sub()
	number(sub, "parent.value")
	var ids []int64
	var values []int
	err := q.ColumnExpr("parent.value, coalesce((?), 0)", sub.SelectQuery).
		TableExpr("? AS parent", q.ids(parents)).Scan(ctx, &ids, &values)
	if err != nil {
		return nil, err
	}
	byParent := make(map[int64]int, len(ids))
	for i, id := range ids {
		byParent[id] = values[i]
	}
	return each(parents, func(id int64) int { return byParent[id] }), nil
}

// numbersAnywhere is numbers on a replica, if one is up to date.
func numbersAnywhere(ctx context.Context, s *Store, parents []int64, number func(q query, parent bun.Safe)) ([]int, error) {
	return readAnywhere(ctx, s, func(ctx context.Context, on session) ([]int, error) { return numbers(ctx, on, parents, number) })
}

// byID reads the rows with these ids; nil stands for one that is missing.
func byID[T any](ctx context.Context, q query, ids []int64, idOf func(*T) int64) ([]*T, error) {
	if len(ids) == 1 {
		q.where("id = ?", ids[0])
	} else {
		q.Where("id IN ?", q.ids(ids))
	}
	rows, err := all[T](ctx, q)
	if err != nil {
		return nil, err
	}
	return inOrder(ids, rows, idOf), nil
}

// inOrder returns the row that has each key, or nil.
func inOrder[K comparable, T any](keys []K, rows []*T, keyOf func(*T) K) []*T {
	found := make(map[K]*T, len(rows))
	for _, row := range rows {
		found[keyOf(row)] = row
	}
	return each(keys, func(key K) *T { return found[key] })
}

// each maps a slice.
func each[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}
