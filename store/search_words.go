package store

import (
	"context"
	"strings"

	"parley/model"
)

// A text's words are stored in the transaction that stores the text, so it is found as soon as it is acknowledged.
// Putting them into the full-text index takes far longer than that. So a long text's rows are stored as pending, a
// search reads its project's pending rows one by one, and IndexBacklog indexes them a few at a time.

// Where a row of search_words comes from.
const (
	sourceTitle   = "TITLE"
	sourceContact = "CONTACT"
	sourcePublic  = "PUBLIC"
	sourceHidden  = "HIDDEN"
)

const (
	// rowsIndexedAtOnce is the longest text that is indexed as it is stored: about 2,000 words or Chinese characters.
	rowsIndexedAtOnce = 4
	// tokensIndexedAtOnce is how much of all its texts one transaction indexes.
	tokensIndexedAtOnce = 40_000
)

// words is a text, split for search. Split a text that may be long before the transaction.
type words = []model.SearchRow

const longText = 16 << 10

// split makes a long text wait for its party's turn at the processors, so that many at once do not crowd out all else.
func (s *Store) split(ctx context.Context, text string) (words, error) {
	if len(text) > longText {
		release, err := s.processors.take(ctx)
		if err != nil {
			return nil, err
		}
		defer release()
	}
	return model.SearchRowsOf(text), nil
}

// unsplitText makes write roll back, split the text, and start over.
type unsplitText string

func (unsplitText) Error() string { return "a long text is to be split first" }

// wordsOf is split for a text that is known only under a lock. A long one is split between two tries of the
// transaction, unless it has changed meanwhile.
func (s session) wordsOf(text string) (words, error) {
	if split, done := s.tx.split[text]; done {
		return split, nil
	}
	if len(text) > longText && s.tx.split == nil {
		return nil, unsplitText(text)
	}
	return model.SearchRowsOf(text), nil
}

// wordRows collects rows for search_words.
type wordRows struct {
	rows   [][]any
	tokens int
}

func (r *wordRows) add(c *model.Conversation, sequence int, source string, text words) {
	for _, row := range text {
		pending := len(text) > rowsIndexedAtOnce || r.tokens > tokensIndexedAtOnce
		if !pending {
			r.tokens += strings.Count(row.Exact, " ") + strings.Count(row.Loose, "  ")
		}
		r.rows = append(r.rows, []any{c.ProjectID, c.ID, int64(sequence), source, pending, row.Exact, row.Loose})
	}
}

func (r *wordRows) append(more wordRows) {
	r.rows, r.tokens = append(r.rows, more.rows...), r.tokens+more.tokens
}

func (r *wordRows) addTitle(c *model.Conversation) {
	if !c.Untitled {
		r.add(c, 0, sourceTitle, model.SearchRowsOf(c.Title))
	}
}

func (r *wordRows) addContact(c *model.Conversation) {
	r.add(c, 0, sourceContact, c.Contact.SearchRows())
}

func (r *wordRows) addMessage(c *model.Conversation, m *model.Message, content words) {
	if m.Role.Public() {
		r.add(c, m.Sequence, sourcePublic, content)
	} else {
		r.add(c, m.Sequence, sourceHidden, content)
	}
}

func (s session) insertWords(ctx context.Context, r wordRows) error {
	const columns = "project_id, conversation_id, sequence, source, pending, exact, loose"
	switch {
	case len(r.rows) == 0:
		return nil
	case s.tx.words != nil && len(r.rows) <= rowsIndexedAtOnce:
		s.tx.words.append(r)
		return nil
	case len(r.rows) == 1:
		return s.later(ctx, s.store.insertStatement("search_words", columns, 1, len(r.rows[0])), r.rows[0]...)
	}
	// In one statement, as SQLite writes a segment of its index for each.
	return s.later(ctx, `INSERT INTO search_words (`+columns+`)
		SELECT `+numberAt(0)+`, `+numberAt(1)+`, `+numberAt(2)+`, item.value->>3, CAST(item.value->>4 AS boolean), item.value->>5, item.value->>6
		FROM `+s.store.jsonRows+` AS item`, jsonList(r.rows, func(row []any) []any { return row }))
}

// replaceTitleWords makes a conversation that is locked found by its title, and no longer by an earlier one.
func (s session) replaceTitleWords(ctx context.Context, c *model.Conversation) error {
	if s.store.oldTerms.Load() {
		if _, err := s.exec(ctx, `DELETE FROM search_texts WHERE conversation_id = $1 AND source = $2`, c.ID, sourceTitle); err != nil {
			return err
		}
	}
	var title wordRows
	title.addTitle(c)
	return s.replaceWords(ctx, c, sourceTitle, title)
}

// replaceWords replaces those of a locked conversation's title, or of its contact.
func (s session) replaceWords(ctx context.Context, c *model.Conversation, source string, with wordRows) error {
	_, err := s.exec(ctx, `DELETE FROM search_words WHERE conversation_id = $1 AND sequence = 0 AND source = $2 AND project_id + 0 = $3`, c.ID, source, c.ProjectID)
	if err != nil {
		return err
	}
	return s.insertWords(ctx, with)
}

// indexPending takes one step through a project's pending rows.
func (s *Store) indexPending(ctx context.Context, projectID int64) (more bool, err error) {
	const most = 400
	var ids []int64
	var sizes []int
	q := s.read().query().where("pending AND project_id = ?", projectID)
	q.ColumnExpr("id, octet_length(exact) + octet_length(loose)").TableExpr("search_words" + s.indexHint("search_words_pending")).OrderExpr("id").Limit(most)
	if err := q.Scan(ctx, &ids, &sizes); err != nil || len(ids) == 0 {
		return false, err
	}
	return true, s.write(ctx, func(tx session) error {
		for from := 0; from == 0 || (from < len(ids) && tx.hasTime()); {
			some := ids[from : from+fitting(sizes[from:], 8<<10)]
			from += len(some)
			rows := tx.query()
			rows.Column("id").Table("search_words").Where("id IN ? AND project_id + 0 = ?", rows.ids(some), rows.arg(projectID))
			// An erasure that holds a row is about to delete it.
			if _, err := tx.change(ctx, rows.unlessLocked(), "UPDATE search_words SET pending = false WHERE id IN (?)"); err != nil {
				return err
			}
		}
		return nil
	})
}
