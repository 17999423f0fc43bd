package model

// ReplyUpdate is what a follower gets of a reply.
type ReplyUpdate struct {
	ReplyID   int64
	Status    ReplyStatus
	FromStart bool
	Text      string
	Data      []*JSON
	MessageID *int64
}

// ReplyPlace is how far a follower has come in a conversation's replies.
type ReplyPlace struct {
	ConversationRef
	ReplyID       int64 // it reads the first reply that has this id or a higher one
	Begun         bool  // it has had an update of that very reply
	Chunks, Chars int   // of that reply, which it has had or is not to get
}

// ReplyNews is what has followed a ReplyPlace.
type ReplyNews struct {
	Conversation *Conversation // with only the contact; nil if it is gone
	Update       *ReplyUpdate  // nil if there is nothing new
	Next         ReplyPlace
}

// Advance returns the update, or nil, by which a follower at this place catches up with a reply, and its next place.
// text and data are what the reply has beyond the place.
func (p ReplyPlace) Advance(r *Reply, text string, data []*JSON) (*ReplyUpdate, ReplyPlace) {
	update := &ReplyUpdate{ReplyID: r.ID, Status: r.Status, FromStart: !p.Begun || r.ID != p.ReplyID, Text: text, Data: data, MessageID: r.MessageID}
	if r.Status != ReplyStreaming {
		return update, ReplyPlace{ConversationRef: p.ConversationRef, ReplyID: r.ID + 1}
	}
	if !update.FromStart && text == "" && len(data) == 0 { // the worker has only renewed its lease
		update = nil
	}
	return update, ReplyPlace{p.ConversationRef, r.ID, true, r.Chunks, r.Chars}
}
