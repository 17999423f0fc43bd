package store

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// The first release kept each text's terms in search_texts. IndexBacklog deletes a conversation's rows there once it
// has indexed the conversation again. Until the table is empty, a search looks in both.

// hasOldTerms reports whether search_texts has rows. It never gets new ones, so the first no is remembered.
func (s *Store) hasOldTerms(ctx context.Context) (left bool, err error) {
	if !s.oldTerms.Load() {
		return false, nil
	}
	if err = s.read().scan(ctx, &left, `SELECT (SELECT min(id) FROM search_texts) IS NOT NULL`); err == nil && !left {
		s.oldTerms.Store(false)
	}
	return left, err
}

// hitsWithOldTerms is a query for the ids of the conversations that have each needle, in either table.
func (s search) hitsWithOldTerms(q query, project bun.Safe) string {
	return strings.Join(each(s.needles, func(needle model.Needle) string {
		hits := s.hits(q, project, needle)
		old := each(model.QueryTerms(needle.Typed), func(term string) string {
			rows := q.sub()
			rows.ColumnExpr("conversation_id").TableExpr("search_texts").
				Where(q.store.hasOldTerm, bun.SafeQuery("CAST(? AS bigint) || CAST(? AS text)", project, q.arg("x"+term)))
			if s.caller.IsVisitor() {
				rows.Where("source <> '" + sourceHidden + "'")
			}
			return rows.String()
		})
		if len(old) > 0 {
			hits += " UNION SELECT conversation_id FROM (" + strings.Join(old, " INTERSECT ") + ") AS released"
		}
		return "SELECT conversation_id FROM (" + hits + ") AS hits"
	}), " INTERSECT ")
}

// deleteOldTerms deletes the rows that the first release made of one text of a conversation.
func (s session) deleteOldTerms(ctx context.Context, c *model.Conversation, text string) error {
	if !s.store.oldTerms.Load() {
		return nil
	}
	const termsPerRow = 2000
	prefix := strconv.FormatInt(c.ProjectID, 10) + "x"
	for terms := range slices.Chunk(model.Terms(text), termsPerRow) {
		if _, err := s.exec(ctx, `DELETE FROM search_texts WHERE conversation_id = $1 AND terms = $2`, c.ID, prefix+strings.Join(terms, " "+prefix)); err != nil {
			return err
		}
	}
	return nil
}
