package store

import (
	"context"
	"parley/model"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"
)

// batchRows is how many rows of a table one transaction of a long job takes.
const batchRows = 500

// inBatches runs step, each time in a transaction of its own, for as long as there is more to do.
// Other writes get their turn in between.
func (s *Store) inBatches(ctx context.Context, step func(tx session) (more bool, err error)) error {
	for more := true; more; {
		if err := s.write(ctx, func(tx session) (err error) {
			more, err = step(tx)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// deleteSome deletes up to this many of the rows that choose picks, by a key of the table.
func (s session) deleteSome(ctx context.Context, table, key string, rows int64, choose func(query)) (more bool, err error) {
	q := s.query()
	choose(q)
	q.ColumnExpr(key).Table(table).Limit(rows)
	result, err := s.store.orm.NewRaw("DELETE FROM ? WHERE (?) IN (?)", bun.Safe(table), bun.Safe(key), q.SelectQuery).Conn(q.binding).Exec(ctx)
	if err != nil {
		return false, err
	}
	deleted, err := result.RowsAffected()
	return deleted == rows, err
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
