package store

import (
	"cmp"
	"context"
	"strings"

	"github.com/uptrace/bun"

	"parley/model"
)

// rankedNeedles is how many of a search's longest needles decide which messages are its best.
const rankedNeedles = 16

// MatchingMessages returns where a search finds each conversation's messages, of those that the caller sees. A
// message needs only one of the search's needles, as a conversation may have them in different messages.
func (s *Store) MatchingMessages(
	ctx context.Context, caller model.Caller, conversations []*model.Conversation, want model.MatchQuery,
) ([][]*model.Match, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	matches := make([][]*model.Match, len(conversations))
	asked := newSearch(caller, want.Search, want.Mode)
	if len(asked.needles) == 0 {
		return matches, nil
	}
	within := reachOf(caller, conversations, conversationProjectID)
	found, err := children[model.Message]{
		table:    "messages",
		parentOf: func(m *model.Message) int64 { return m.ConversationID },
		compare:  func(a, b *model.Message) int { return cmp.Compare(a.Sequence, b.Sequence) },
		choose: func(q query, parent bun.Safe) {
			q.Where("conversation_id = ?", within.conversation(q, parent)).
				Where(s.among, bun.Safe("sequence"), asked.bestMessages(q, parent, want.Size)).OrderExpr("sequence")
		},
	}.loadAnywhere(ctx, s, each(conversations, conversationID))
	for i := 0; i < len(found) && err == nil; i++ {
		matches[i], err = want.Matches(each(found[i], caller.View)), ctx.Err()
	}
	return matches, err
}

// bestMessages selects the sequences of a conversation's messages that have the most needles, and of equals the first.
func (s search) bestMessages(q query, conversation bun.Safe, size int) *bun.SelectQuery {
	tests := each(s.needles[:min(len(s.needles), rankedNeedles)], func(needle model.Needle) string { return s.inRow(q, needle) })
	points := each(tests, func(has string) string { return "max(CASE WHEN " + has + " THEN 1 ELSE 0 END)" })
	rows := q.sub()
	s.visible(rows, "(SELECT project_id FROM conversations WHERE id = "+conversation+")")
	return rows.Column("sequence").TableExpr("search_words").Where("conversation_id = ? AND sequence > 0", conversation).
		Where(strings.Join(tests, " OR ")).Group("sequence").OrderExpr(strings.Join(points, " + ") + " DESC, sequence").Limit(int64(size))
}
