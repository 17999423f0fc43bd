package store

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"parley/model"
)

// One statement of a long job takes at most so many rows of a table, and bytes of their text.
const (
	batchRows  = 500
	batchBytes = 1 << 20
)

// fitting is how many of the first sizes it takes to reach a budget, or all of them.
func fitting(sizes []int, budget int) (n int) {
	for ; n < len(sizes) && budget > 0; n++ {
		budget -= sizes[n]
	}
	return n
}

// deletable is a table that is deleted from in batches.
type deletable struct {
	table, key string
	size       string // of a row's text. It is "" if rows are small, and otherwise the key is the id
}

var (
	deliveryRows = deletable{"deliveries", "id", "octet_length(body)"}
	eventRows    = deletable{"events", "id", "coalesce(octet_length(metadata), 0)"}
	oldTermRows  = deletable{"search_texts", "id", ""}
)

// deleteSome deletes a batch of the rows that choose picks.
func (s session) deleteSome(ctx context.Context, from deletable, choose func(query)) (more bool, err error) {
	q := s.query()
	choose(q)
	q.ColumnExpr(from.key).Table(from.table).Limit(batchRows)
	deletion := "DELETE FROM " + from.table + " WHERE (" + from.key + ") IN (?)"
	if from.size == "" {
		deleted, err := s.change(ctx, q, deletion)
		return deleted == batchRows, err
	}
	var ids []int64
	var sizes []int
	if err := q.ColumnExpr(from.size).Scan(ctx, &ids, &sizes); err != nil || len(ids) == 0 {
		return false, err
	}
	some := ids[:fitting(sizes, batchBytes)]
	q = s.query()
	q.Column("value").TableExpr("? AS chosen", q.ids(some))
	_, err = s.change(ctx, q, deletion)
	return len(some) < len(ids) || len(ids) == batchRows, err
}

// change runs a statement in which a ? stands for the query, and returns how many rows it changed.
func (s session) change(ctx context.Context, rows query, statement string) (int64, error) {
	result, err := s.store.orm.NewRaw(statement, rows.SelectQuery).Conn(rows.binding).Exec(ctx)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// insertAll stores rows, in statements of a few fixed sizes that stay prepared. A row that is there
// already makes the transaction start over.
func (s session) insertAll(ctx context.Context, table, columns string, rows [][]any) error {
	for _, size := range []int{64, 8, 1} {
		if len(rows) < size {
			continue
		}
		statement := s.store.insertStatement(table, columns, size, len(rows[0])) + " ON CONFLICT DO NOTHING"
		for ; len(rows) >= size; rows = rows[size:] {
			s.store.statements.count.Add(1)
			result, err := s.conn.ExecContext(ctx, statement, slices.Concat(rows[:size]...)...)
			if err != nil {
				return err
			}
			if inserted, err := result.RowsAffected(); err != nil {
				return err
			} else if int(inserted) < size {
				return errLostRace
			}
		}
	}
	return nil
}

func (d *dialect) insertStatement(table, columns string, rows, width int) string {
	var text strings.Builder
	text.WriteString("INSERT INTO " + table + " (" + columns + ") VALUES (")
	for i := range rows * width {
		if i > 0 && i%width == 0 {
			text.WriteString("), (")
		} else if i > 0 {
			text.WriteString(", ")
		}
		text.WriteString(d.placeholder(i + 1))
	}
	return text.String() + ")"
}

// jsonList is the argument of the dialect's jsonRows: for each item a list of numbers and strings.
func jsonList[T any](items []T, row func(T) []any) string {
	list, _ := model.EncodeJSON(each(items, row))
	return string(list)
}

// numberAt reads such a list, in a row of jsonRows that is named "item".
func numberAt(index int) string { return "CAST(item.value->>" + strconv.Itoa(index) + " AS bigint)" }
