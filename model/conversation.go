package model

import "github.com/google/uuid"

// ConversationStatus says whether a conversation takes messages.
type ConversationStatus string

// The states of a conversation.
const (
	StatusActive ConversationStatus = "ACTIVE"
	StatusClosed ConversationStatus = "CLOSED"
)

const defaultChannel = "api"

// Conversation is an ordered exchange of messages.
type Conversation struct {
	ID          int64 `bun:",pk,autoincrement"`
	UUID        string
	ProjectID   int64
	Title       string
	Untitled    bool // the title is a placeholder until a USER message gives one
	Status      ConversationStatus
	Contact     *Participant `bun:"embed:contact_"`
	Bot         *Participant `bun:"embed:bot_"`
	Channel     string
	Metadata    JSON
	PrivateKeys JSON
	Closure     *Closure `bun:"embed:closure_"`
	CreatedAt   Time
	UpdatedAt   Time
	ReopenedAt  *Time
	Turn
	Assignee string   `bun:",nullzero"`
	Priority Priority `bun:",nullzero"`
	Labels   JSON     // a list, or "" for none
	Rating   *Rating  `bun:"embed:rating_"`
	Filed    JSON     // the store's note of where it has the conversation listed and counted

	ReadMarks   *ReadMarks `bun:"-"`         // only in an export or an import
	ListedCount int        `bun:",scanonly"` // of the caller's messages, in a list that was read WithCounts
}

// Participant is a contact or a bot, as the caller's own system knows them.
type Participant struct {
	ExternalID string  `json:"externalId" bun:"id"`
	Name       *string `json:"name"`
}

func (p *Problems) participant(field string, participant *Participant) {
	if participant != nil {
		p.identifier(field+".externalId", &participant.ExternalID)
		p.label(field+".name", participant.Name)
	}
}

// ParseUUID returns the canonical form of a UUID written in its usual 36 characters.
func ParseUUID(field, text string) (string, error) {
	id, err := uuid.Parse(text)
	if err != nil || len(text) != len(id.String()) {
		return "", Invalid(field, "must be a UUID")
	}
	return id.String(), nil
}

// StartConversationInput is the input of startConversation.
type StartConversationInput struct {
	ProjectID      int64
	Title          *string
	Message        *MessageInput
	Contact        *Participant
	Bot            *Participant
	Channel        *string
	Metadata       JSON
	PrivateKeys    *PrivateKeys
	IdempotencyKey *string
	Retry          Retry
}

// Validate returns a ValidationError that names every bad field.
func (in StartConversationInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.label("title", in.Title)
	if in.Message != nil {
		if p.message("message", *in.Message); len(in.Message.FileIDs()) > 0 {
			p.Add("message.attachmentIds", "must be empty, as a file is uploaded to a conversation; start that first, and then upload and send")
		}
	}
	p.participant("contact", in.Contact)
	p.participant("bot", in.Bot)
	p.identifier("channel", in.Channel)
	p.metadata("metadata", in.Metadata)
	p.privateKeys("privateKeys", in.PrivateKeys)
	p.identifier("idempotencyKey", in.IdempotencyKey)
	return p.Err()
}

// Conversation returns the conversation that the input describes, before its first message.
func (in StartConversationInput) Conversation(now Time) *Conversation {
	c := &Conversation{
		UUID:        uuid.NewString(),
		ProjectID:   in.ProjectID,
		Title:       valueOr(in.Title, ""),
		Status:      StatusActive,
		Contact:     in.Contact,
		Bot:         in.Bot,
		Channel:     valueOr(in.Channel, defaultChannel),
		Metadata:    in.Metadata,
		PrivateKeys: storedKeys(in.PrivateKeys),
		CreatedAt:   now,
		UpdatedAt:   now,
		Turn:        Turn{Handler: HandlerAssistant},
	}
	if c.Title == "" {
		c.Title, c.Untitled = placeholderTitle, true
	}
	return c
}

// ConversationSuccess is the success of a mutation that answers with a conversation.
type ConversationSuccess struct {
	result
	Conversation *Conversation
}
