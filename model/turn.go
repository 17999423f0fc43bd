package model

// Handler says who answers a conversation.
type Handler string

// The handlers.
const (
	HandlerAssistant Handler = "ASSISTANT"
	HandlerTeam      Handler = "TEAM"
)

// maxFailures is how many replies may fail in a row before the team gets the conversation.
const maxFailures = 3

// Turn is the part of a conversation that says who is to answer, and whether it waits for an answer.
// A question is a USER message that is not retracted.
type Turn struct {
	Handler      Handler
	WaitingSince *Time
	// WaitingFrom is the sequence of the first question of the latest wait. Earlier ones were settled, if only by a close
	// or by a reply that left no message.
	WaitingFrom  int
	AwaitsAgent  bool   // the wait began with a hand-over, so only an AGENT message ends it
	QueuedAt     *Time  // when it was last offered to workers; nil while none may take it unasked
	ReplyID      *int64 // of the open reply
	Failures     int    // of replies, in a row
	SnoozedUntil *Time
}

// Hear moves the turn for a message that has been sent whole, and has its sequence.
func (t *Turn) Hear(m *Message) {
	switch {
	case m.Role == RoleUser:
		if t.WaitingSince == nil {
			t.WaitingSince, t.WaitingFrom = new(m.CreatedAt), m.Sequence
		}
		t.SnoozedUntil = nil
		t.queue(m.CreatedAt)
	case m.Role == RoleAgent:
		t.Handler, t.AwaitsAgent = HandlerTeam, false
		t.settle()
	case m.Role == RoleAssistant && t.ReplyID == nil:
		t.settle()
	}
}

// settle leaves no question open.
func (t *Turn) settle() {
	if t.QueuedAt, t.Failures = nil, 0; !t.AwaitsAgent {
		t.WaitingSince = nil
	}
}

func (t *Turn) queue(now Time) {
	if t.QueuedAt = nil; t.WaitingSince != nil && t.Handler == HandlerAssistant && t.ReplyID == nil {
		t.QueuedAt = &now
	}
}

// Open gives the conversation to a reply.
func (t *Turn) Open(r *Reply) { t.ReplyID, t.QueuedAt = &r.ID, nil }

// Answered ends the open reply, which has been finished or stopped. next is the first question that came after those
// which it answers, or nil.
func (t *Turn) Answered(r *Reply, next *Message, now Time) {
	switch t.ReplyID, t.Failures = nil, 0; {
	case r.QuestionID == nil:
	case next == nil:
		t.settle()
	case r.MessageID == nil:
		t.WaitingSince, t.WaitingFrom = &next.CreatedAt, next.Sequence
	default:
		t.WaitingSince = &next.CreatedAt
	}
	t.queue(now)
}

// Failed ends the open reply, which has answered nothing.
func (t *Turn) Failed(now Time) {
	if t.ReplyID = nil; t.WaitingSince != nil {
		t.WaitingSince = &now
	}
	if t.Failures++; t.Failures == maxFailures {
		t.HandToTeam(now)
	}
	t.queue(now)
}

// HandToTeam starts a wait for a person, unless the conversation waits already. No reply is open.
func (t *Turn) HandToTeam(now Time) {
	if t.Handler, t.AwaitsAgent, t.QueuedAt = HandlerTeam, true, nil; t.WaitingSince == nil {
		t.WaitingSince = &now
	}
}

// HandBack gives the conversation to the assistant. first is the first question that no message answers, or nil.
func (t *Turn) HandBack(first *Message, now Time) {
	*t = Turn{Handler: HandlerAssistant, WaitingFrom: t.WaitingFrom, SnoozedUntil: t.SnoozedUntil}
	if first != nil {
		t.WaitingSince, t.WaitingFrom = &now, first.Sequence
	}
	t.queue(now)
}

// Retracted moves the turn after a retraction. first is the first question that is now open, or nil, and
// anew says that an answer was retracted.
func (t *Turn) Retracted(first *Message, anew bool, now Time) {
	if first == nil {
		t.settle()
	} else if anew {
		t.WaitingSince, t.WaitingFrom = &now, min(t.WaitingFrom, first.Sequence)
	}
	t.queue(now)
}

// HandOverInput is the input of handOver.
type HandOverInput struct {
	ConversationRef
	To Handler
}

// Validate returns a ValidationError that names every bad field.
func (in HandOverInput) Validate() error {
	p := in.problems()
	oneOf(p, "to", in.To, HandlerAssistant, HandlerTeam)
	return p.Err()
}

// MayHandTo returns a ForbiddenError if a visitor hands a conversation back.
func (c Caller) MayHandTo(to Handler) error {
	if c.IsVisitor() && to != HandlerTeam {
		return forbidden("A visitor may hand a conversation to the team, but not back")
	}
	return nil
}
