package store

import (
	"strings"
	"unicode/utf8"

	"github.com/uptrace/bun"

	"parley/model"
)

// A row of search_words has a needle if it has one of its forms as a substring. That alone decides, so both databases
// find the same. The full-text index only says which rows are worth a look.

// search turns a caller's search into SQL.
type search struct {
	needles []model.Needle
	mode    model.SearchMode
	caller  model.Caller
}

func newSearch(caller model.Caller, text string, mode model.SearchMode) search {
	return search{model.NeedlesOf(text, mode), mode, caller}
}

// inRow is the condition that a row of search_words has the needle.
func (s search) inRow(q query, needle model.Needle) string {
	var tests []string
	for _, form := range needle.Forms {
		value := string(q.arg(form))
		tests = append(tests, q.store.position+"(exact, "+value+") > 0")
		if s.mode == model.SearchLoose {
			tests = append(tests, q.store.position+"(loose, "+value+") > 0")
		}
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

// visible narrows rows of search_words to those that the caller may search, in a way that leads no planner to an index.
func (s search) visible(rows query, project bun.Safe) {
	rows.Where("project_id + 0 = ?", project)
	if s.caller.IsVisitor() {
		rows.Where("source <> '" + sourceHidden + "'")
	}
}

// requireInOwnRows narrows q to the conversations that have the needle, by reading each one's rows up to the first hit.
// The table of q is named "conversation".
func (s search) requireInOwnRows(q query, project bun.Safe, needle model.Needle) {
	rows := q.sub()
	rows.ColumnExpr("1").TableExpr("search_words").Where("conversation_id = conversation.id").Where(s.inRow(q, needle)).OrderExpr("sequence").Limit(1)
	s.visible(rows, project)
	if needle.ConversationID != 0 {
		q.Where("conversation.id + 0 = ? OR (?) IS NOT NULL", q.arg(needle.ConversationID), rows.SelectQuery)
	} else {
		q.Where("(?) IS NOT NULL", rows.SelectQuery)
	}
}

// hits is a query for the ids of the conversations that have the needle. It costs by how many rows have it.
func (s search) hits(q query, project bun.Safe, needle model.Needle) string {
	indexed, pending := candidates(q, project, needle), q.sub()
	pending.TableExpr("search_words"+q.store.indexHint("search_words_pending")).Where("pending AND project_id = ?", project)
	has := s.inRow(q, needle)
	selects := each([]query{indexed, pending}, func(rows query) string {
		s.visible(rows, project)
		return rows.Column("conversation_id").Where(has).String()
	})
	if needle.ConversationID != 0 {
		selects = append(selects, "SELECT CAST("+string(q.arg(needle.ConversationID))+" AS bigint)")
	}
	return strings.Join(selects, " UNION ")
}

// candidates starts a query for the rows that the index has under all tokens of one of the needle's forms.
func candidates(q query, project bun.Safe, needle model.Needle) query {
	terms := q.store.termSyntax.Replace(strings.Join(each(needle.Forms, termsOf), " | "))
	rows := q.sub()
	rows.TableExpr(q.store.withTerms+" AS words", bun.SafeQuery("replace(?, '#', CAST(? AS bigint) || 'x')", q.arg(terms), project))
	return rows
}

// termsOf spells a form as PostgreSQL's tsquery, with a # for what is in front of each of the project's terms.
func termsOf(form string) string {
	tokens := strings.Fields(form)
	if last := len(tokens) - 1; !strings.HasSuffix(form, " ") {
		if last > 0 && utf8.RuneCountInString(tokens[last]) < 3 { // too many terms begin so
			tokens = tokens[:last]
		} else {
			tokens[last] += ":*"
		}
	}
	return "(#" + strings.Join(tokens, " & #") + ")"
}
