package model

import (
	"fmt"
	"math"
	"time"
	"unicode/utf8"
)

// ReplyStatus says whether a reply is being written, or how it ended.
type ReplyStatus string

// The states of a reply.
const (
	ReplyStreaming ReplyStatus = "STREAMING"
	ReplyFinished  ReplyStatus = "FINISHED"
	ReplyStopped   ReplyStatus = "STOPPED"
	ReplyFailed    ReplyStatus = "FAILED"
)

// Limits on a reply, beside those of the message that it becomes.
const (
	maxReplyTime  = time.Hour
	maxChunks     = maxContentChars
	maxReplyData  = 1 << 20
	dataLingering = 10 * time.Second
)

// Reply is an assistant's message while it is being written, and the lock that lets one worker answer.
type Reply struct {
	ID             int64 `bun:",pk,autoincrement"`
	ProjectID      int64
	ConversationID int64
	Status         ReplyStatus
	QuestionID     *int64 // nil if it is unprompted
	Answers        int    // the sequence of that question, or 0
	Author         Author `bun:"embed:author_"`
	StartedAt      Time
	LeaseSeconds   int
	// A reply is live while it is open, and until ExpiresAt, which is then the end of its lease. If its chunks have data
	// it stays live a moment longer, and so do they, for the followers that have yet to read the last of them.
	Live                     bool
	ExpiresAt                Time
	Chunks, Chars, DataBytes int
	MessageID                *int64
}

// ReplySuccess is the success of a mutation that answers with a reply.
type ReplySuccess struct {
	result
	Reply *Reply
}

// StartReplyInput is the input of startReply.
type StartReplyInput struct {
	ProjectID      int64
	ConversationID *int64
	Unprompted     *bool
	BotID          *string
	LeaseSeconds   *int
	MaxWaitSeconds *int
	IdempotencyKey *string
}

// Validate returns a ValidationError that names every bad field.
func (in StartReplyInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("conversationId", valueOr(in.ConversationID, 1))
	if in.IsUnprompted() && in.ConversationID == nil {
		p.Add("unprompted", "needs a conversationId")
	}
	p.identifier("botId", in.BotID)
	p.between("leaseSeconds", in.lease(), 1, 600)
	p.between("maxWaitSeconds", in.maxWait(), 1, math.MaxInt32)
	p.identifier("idempotencyKey", in.IdempotencyKey)
	return p.Err()
}

func (in StartReplyInput) lease() int { return valueOr(in.LeaseSeconds, 30) }

func (in StartReplyInput) maxWait() int { return valueOr(in.MaxWaitSeconds, 3600) }

// IsUnprompted reports whether the reply is to answer no question.
func (in StartReplyInput) IsUnprompted() bool { return valueOr(in.Unprompted, false) }

// Cutoff is the start of the oldest wait that the worker takes.
func (in StartReplyInput) Cutoff(now Time) Time {
	return now.Add(-time.Duration(in.maxWait()) * time.Second)
}

// Fits returns an error unless the conversation, whose open reply is open or nil, may get this reply.
func (in StartReplyInput) Fits(c *Conversation, open *Reply) error {
	switch {
	case c.Status == StatusClosed:
		return c.RequireActive()
	case c.Handler == HandlerTeam:
		return ErrHandledByTeam
	case open != nil:
		return &ReplyInProgressError{expected(CodeReplyInProgress, "A reply is being written already; wait for its end, or stop it"), open}
	case c.WaitingSince == nil && !in.IsUnprompted(), in.BotID != nil && (c.Bot == nil || c.Bot.ExternalID != *in.BotID):
		return ErrNothingToAnswer
	default:
		return nil
	}
}

// Reply returns the reply that the input starts. question is nil if it is unprompted.
func (in StartReplyInput) Reply(c *Conversation, question *Message, by Caller, now Time) *Reply {
	r := &Reply{
		ProjectID: c.ProjectID, ConversationID: c.ID, Status: ReplyStreaming, Author: *by.AuthorIn(c), StartedAt: now, LeaseSeconds: in.lease(), Live: true,
	}
	if r.Renew(now); question != nil {
		r.QuestionID, r.Answers = &question.ID, question.Sequence
	}
	return r
}

// Renew starts the lease anew.
func (r *Reply) Renew(now Time) {
	r.ExpiresAt = min(now.Add(time.Duration(r.LeaseSeconds)*time.Second), r.StartedAt.Add(maxReplyTime))
}

// Lapsed reports whether the reply is open, and its lease has run out.
func (r *Reply) Lapsed(now Time) bool { return r.Status == ReplyStreaming && r.ExpiresAt <= now }

// RequireOpen returns a ReplyEndedError if the reply has ended.
func (r *Reply) RequireOpen() error {
	if r.Status != ReplyStreaming {
		return &ReplyEndedError{expected(CodeReplyEnded, "The reply is "+string(r.Status)+" already; stop writing it"), r}
	}
	return nil
}

// End gives the reply its final status. kept says that its text counts, and so its data too.
func (r *Reply) End(status ReplyStatus, kept bool, now Time) {
	r.Status, r.Live, r.ExpiresAt = status, kept && r.DataBytes > 0, now.Add(dataLingering)
}

// ReplyRef names a reply. It is the input of failReply.
type ReplyRef struct {
	ProjectID int64
	ReplyID   int64
}

// Validate returns a ValidationError that names every bad field.
func (in ReplyRef) Validate() error { return in.problems().Err() }

func (in ReplyRef) problems() *Problems {
	p := new(Problems)
	p.ID("projectId", in.ProjectID)
	p.ID("replyId", in.ReplyID)
	return p
}

// AppendReplyInput is the input of appendReply.
type AppendReplyInput struct {
	ReplyRef
	Index int
	Text  string
	Data  JSON
}

// Validate returns a ValidationError that names every bad field.
func (in AppendReplyInput) Validate() error {
	p := in.problems()
	p.between("index", in.Index, 0, maxChunks-1)
	p.text("text", in.Text, maxContentChars)
	p.metadata("data", in.Data)
	return p.Err()
}

// Append counts an open reply's next chunk and renews the lease, or returns a ValidationError and changes nothing.
func (r *Reply) Append(in AppendReplyInput, now Time) error {
	chars := r.Chars + utf8.RuneCountInString(in.Text)
	switch {
	case in.Index != r.Chunks:
		return Invalid("index", fmt.Sprintf("must be %d, the number of chunks so far, or repeat an earlier chunk exactly", r.Chunks))
	case chars > maxContentChars:
		return Invalid("text", fmt.Sprintf("must keep the reply within %d characters, of which it has %d", maxContentChars, r.Chars))
	case r.DataBytes+len(in.Data) > maxReplyData:
		return Invalid("data", fmt.Sprintf("must keep all the reply's data within %d bytes, of which it has %d", maxReplyData, r.DataBytes))
	}
	r.Chunks, r.Chars, r.DataBytes = r.Chunks+1, chars, r.DataBytes+len(in.Data)
	r.Renew(now)
	return nil
}

// FinishReplyInput is the input of finishReply.
type FinishReplyInput struct {
	ReplyRef
	Metadata    JSON
	PrivateKeys *PrivateKeys
}

// Validate returns a ValidationError that names every bad field.
func (in FinishReplyInput) Validate() error {
	p := in.problems()
	p.metadata("metadata", in.Metadata)
	p.privateKeys("privateKeys", in.PrivateKeys)
	return p.Err()
}
