package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// Where a row of search_texts comes from.
const (
	sourceTitle  = "TITLE"
	sourcePublic = "PUBLIC"
	sourceHidden = "HIDDEN"
)

// termsPerRow keeps a row below the megabyte that a tsvector holds.
const termsPerRow = 2000

// searchRows collects rows for search_texts. Each term begins with its project's id, so a search reads
// nothing of other projects.
type searchRows [][]any

func (r *searchRows) add(c *model.Conversation, source, text string) {
	prefix := strconv.FormatInt(c.ProjectID, 10) + "x"
	for terms := range slices.Chunk(model.Terms(text), termsPerRow) {
		*r = append(*r, []any{c.ID, source, prefix + strings.Join(terms, " "+prefix)})
	}
}

func (r *searchRows) addTitle(c *model.Conversation) {
	if !c.Untitled {
		r.add(c, sourceTitle, c.Title)
	}
}

func (r *searchRows) addMessage(c *model.Conversation, m *model.Message) {
	if m.Role.Public() {
		r.add(c, sourcePublic, m.Content)
	} else {
		r.add(c, sourceHidden, m.Content)
	}
}

func (s session) index(ctx context.Context, rows searchRows) error {
	return s.insertAll(ctx, "search_texts", "conversation_id, source, terms", rows)
}

func (s session) indexTitle(ctx context.Context, c *model.Conversation) error {
	var rows searchRows
	rows.addTitle(c)
	return s.index(ctx, rows)
}

// matchSearch narrows conversations to those that have every term, in whichever of their texts.
func matchSearch(q query, caller model.Caller, project bun.Safe, search string) {
	terms := model.QueryTerms(search)
	if len(terms) == 0 {
		q.Where("1 = 0")
		return
	}
	selects := each(terms, func(term string) string {
		hits := q.sub()
		hits.ColumnExpr("DISTINCT conversation_id").TableExpr("search_texts").
			Where(q.store.hasTerm, bun.SafeQuery("CAST(? AS bigint) || CAST(? AS text)", project, q.arg("x"+term)))
		if caller.IsVisitor() {
			hits.where("source <> ?", sourceHidden)
		}
		return hits.String()
	})
	q.Where(q.store.amongHits, bun.Safe(strings.Join(selects, " INTERSECT ")))
}

// IndexBacklog makes the conversations searchable that were imported without their words.
func (s *Store) IndexBacklog(ctx context.Context) error {
	return s.inBatches(ctx, func(tx session) (bool, error) {
		var waiting []int64
		if err := tx.scan(ctx, &waiting, `SELECT conversation_id FROM search_backlog ORDER BY conversation_id LIMIT $1`, 50); err != nil {
			return false, err
		}
		var rows searchRows
		for _, id := range waiting {
			if len(rows) > batchRows {
				break
			}
			c, err := one[model.Conversation](ctx, tx.query().where("id = ?", id).locked(), sql.ErrNoRows)
			if err != nil && !errors.Is(err, sql.ErrNoRows) {
				return false, err
			}
			if taken, err := tx.exec(ctx, `DELETE FROM search_backlog WHERE conversation_id = $1`, id); err != nil {
				return false, err
			} else if taken == 0 || c == nil {
				continue
			}
			// Messages that came after the import get a second row, which changes no result.
			rows.addTitle(c)
			for m, err := range tx.eachMessage(ctx, id) {
				if err != nil {
					return false, err
				}
				rows.addMessage(c, m)
			}
		}
		return len(waiting) > 0, tx.index(ctx, rows)
	})
}
