package store

import (
	"cmp"
	"context"
	"encoding/json"

	"parley/model"
)

// chunksFrom is the chunks of the reply r, from a number on.
func chunksFrom(number string) string {
	return `FROM reply_chunks AS k WHERE k.conversation_id = r.conversation_id AND k.reply_id = r.id AND k.project_id = r.project_id AND k.number >= ` + number
}

// chunkText is the text of those chunks.
func chunkText(from string) string {
	return `coalesce((SELECT string_agg(k.content, '' ORDER BY k.number) ` + chunksFrom(from) + `), '')`
}

// replyText is the text of the reply r, open or not, after some chunks that have so many characters.
func replyText(chunks, chars string) string {
	return `CASE WHEN r.status = 'STREAMING' THEN ` + chunkText(chunks) + ` ELSE coalesce((SELECT substr(m.content, CAST(` + chars + ` AS integer) + 1)
		FROM messages AS m WHERE m.id = r.message_id AND m.conversation_id + 0 = r.conversation_id), '') END`
}

// OpenReplies returns each conversation's open reply, or nil.
func (s *Store) OpenReplies(ctx context.Context, caller model.Caller, conversations []*model.Conversation) ([]*model.Reply, error) {
	if err := seesAll(caller, conversations); err != nil {
		return nil, err
	}
	ids := each(conversations, func(c *model.Conversation) int64 { return *cmp.Or(c.ReplyID, new(int64)) })
	found, err := byID(ctx, s.read().query(), ids, replyID)
	for i, r := range found {
		if r != nil && (r.ProjectID != conversations[i].ProjectID || r.Status != model.ReplyStreaming) {
			found[i] = nil
		}
	}
	return found, err
}

// ReplyTexts returns each reply's text as it is now.
func (s *Store) ReplyTexts(ctx context.Context, caller model.Caller, replies []*model.Reply) ([]string, error) {
	q := s.read().query()
	q.ModelTableExpr("replies AS r").ColumnExpr("id, CASE WHEN live THEN chunks ELSE 0 END AS chunks, "+replyText("0", "0")+" AS text").
		Where("? IS NOT NULL", reachOf(caller, replies, replyProjectID).conversation(q, "r.conversation_id"))
	found, err := byID(ctx, q, each(replies, replyID), func(t *model.ReplyText) int64 { return t.ID })
	return each(found, func(t *model.ReplyText) string { return cmp.Or(t, new(model.ReplyText)).Text }), err
}

// ReplyConversations returns each reply's conversation as it is now, or nil if it is gone.
func (s *Store) ReplyConversations(ctx context.Context, caller model.Caller, replies []*model.Reply) ([]*model.Conversation, error) {
	return conversationsOf(ctx, s.read(), caller, replies, replyProjectID, replyConversationID)
}

// ReplyMessages returns the message that id names for each reply, or nil.
func (s *Store) ReplyMessages(ctx context.Context, caller model.Caller, replies []*model.Reply, id func(*model.Reply) *int64) ([]*model.Message, error) {
	return messagesOf(ctx, s.read(), caller, replies, replyProjectID, replyConversationID, id)
}

// FollowReplies checks that the caller may follow a conversation's replies, and returns the start of the latest one.
func (s *Store) FollowReplies(ctx context.Context, caller model.Caller, in model.ConversationRef) (model.ReplyPlace, error) {
	place := model.ReplyPlace{ConversationRef: in}
	if _, _, err := s.Follow(ctx, caller, model.EventsInput{ProjectID: in.ProjectID, ConversationID: &in.ConversationID}); err != nil {
		return place, err
	}
	q := s.read().query().where("conversation_id = ? AND project_id + 0 = ?", in.ConversationID, in.ProjectID)
	q.OrderExpr("conversation_id DESC, id DESC")
	latest, err := first[model.Reply](ctx, q)
	if latest != nil {
		if place.ReplyID = latest.ID; latest.Status != model.ReplyStreaming {
			place.Chunks = latest.Chunks // its data may linger, but not for those who come after the end
		}
	}
	return place, err
}

// ReplyNews returns what has followed each place, all from one snapshot. It checks no access.
func (s *Store) ReplyNews(ctx context.Context, places []model.ReplyPlace) ([]model.ReplyNews, error) {
	// What a follower has had of one reply does not count for the next.
	had := func(index int) string {
		return `CASE WHEN r.id = ` + numberAt(3) + ` THEN ` + numberAt(index) + ` ELSE 0 END`
	}
	var rows []struct {
		model.Reply
		Place      int
		ContactID  *string
		Text, Data string
	}
	numbered := make([][]any, len(places))
	for i, p := range places {
		numbered[i] = []any{i, p.ProjectID, p.ConversationID, p.ReplyID, p.Chunks, p.Chars}
	}
	err := s.read().scan(ctx, &rows, `
		SELECT `+numberAt(0)+` AS place, c.contact_id, r.id, r.status, r.chunks, r.chars, r.message_id, `+replyText(had(4), had(5))+` AS text,
			CASE WHEN r.live AND r.data_bytes > 0 THEN (SELECT string_agg(k.data, ',' ORDER BY k.number) `+chunksFrom(had(4))+`) END AS data
		FROM `+s.jsonRows+` AS item CROSS JOIN conversations AS c
		LEFT JOIN replies AS r ON r.id = (SELECT n.id FROM replies AS n
			WHERE n.conversation_id = c.id AND n.project_id + 0 = c.project_id AND (n.conversation_id, n.id) >= (c.id, `+numberAt(3)+`) ORDER BY n.id LIMIT 1)
		WHERE c.id = `+numberAt(2)+` AND c.project_id + 0 = (SELECT p.id FROM projects AS p WHERE p.id = `+numberAt(1)+`)`,
		jsonList(numbered, func(row []any) []any { return row }))
	news := make([]model.ReplyNews, len(places))
	for _, row := range rows {
		n := &news[row.Place]
		if n.Conversation, n.Next = new(model.Conversation), places[row.Place]; row.ContactID != nil {
			n.Conversation.Contact = &model.Participant{ExternalID: *row.ContactID}
		}
		if row.ID != 0 {
			data := []*model.JSON{}
			err = cmp.Or(err, json.Unmarshal([]byte("["+row.Data+"]"), &data))
			n.Update, n.Next = n.Next.Advance(&row.Reply, row.Text, data)
		}
	}
	return news, err
}

func replyID(r *model.Reply) int64 { return r.ID }

func replyProjectID(r *model.Reply) int64 { return r.ProjectID }

func replyConversationID(r *model.Reply) int64 { return r.ConversationID }
