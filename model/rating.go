package model

// Feedback is what a contact thinks of an answer.
type Feedback string

// The kinds of feedback.
const (
	Like    Feedback = "LIKE"
	Dislike Feedback = "DISLIKE"
)

const maxCommentChars = 2000

// Rating is what a contact thinks of a conversation.
type Rating struct {
	Score   int     `json:"score"`
	Comment *string `json:"comment"`
}

func (p *Problems) rating(prefix string, r Rating) {
	p.between(prefix+"score", r.Score, 1, 5)
	p.text(prefix+"comment", valueOr(r.Comment, ""), maxCommentChars)
}

// RateConversationInput is the input of rateConversation.
type RateConversationInput struct {
	ConversationRef
	Rating
}

// Validate returns a ValidationError that names every bad field.
func (in RateConversationInput) Validate() error {
	p := in.problems()
	p.rating("", in.Rating)
	return p.Err()
}

// Rate replaces the conversation's rating, and reports whether that changed it.
func (c *Conversation) Rate(r Rating) bool {
	old := valueOr(c.Rating, Rating{})
	if valueOr(r.Comment, "") == "" {
		r.Comment = nil
	}
	c.Rating = &r
	return old.Score != r.Score || valueOr(old.Comment, "") != valueOr(r.Comment, "")
}

// RateMessageInput is the input of rateMessage. No feedback takes an earlier one back.
type RateMessageInput struct {
	MessageRef
	Feedback *Feedback
}

// Validate returns a ValidationError that names every bad field.
func (in RateMessageInput) Validate() error {
	p := in.problems()
	oneOf(p, "feedback", valueOr(in.Feedback, Like), Like, Dislike)
	return p.Err()
}

// Rate replaces a message's feedback, and reports whether that changed it. Only an answer can be rated.
func (m *Message) Rate(feedback *Feedback) (changed bool, err error) {
	if m.Role != RoleAssistant && m.Role != RoleAgent {
		return false, Invalid("messageId", "must be the id of an ASSISTANT or AGENT message")
	}
	changed, m.Feedback = valueOr(m.Feedback, "") != valueOr(feedback, ""), feedback
	return changed, nil
}

// NeedToRate is the permission with which the caller may rate. A backend may do it for its contact, but an agent may not.
func (c Caller) NeedToRate() Permission {
	if c.IsVisitor() {
		return Converse
	}
	return Entrust
}
