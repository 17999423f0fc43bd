package model

// Role says who speaks in a message.
type Role string

// The roles.
const (
	RoleUser      Role = "USER"
	RoleAssistant Role = "ASSISTANT"
	RoleAgent     Role = "AGENT"
	RoleSystem    Role = "SYSTEM"
	RoleTool      Role = "TOOL"
)

// Public reports whether visitors see messages with this role.
func (r Role) Public() bool { return r != RoleSystem && r != RoleTool }

// Message is one turn in a conversation.
type Message struct {
	ID             int64 `bun:",pk,autoincrement"`
	ConversationID int64
	Sequence       int
	PublicSequence int `bun:",nullzero"` // the sequence among the messages that visitors see, or 0
	Role           Role
	Content        string
	Metadata       JSON
	PrivateKeys    JSON
	Author         *Author `bun:"embed:author_"` // nil if it is not known
	CreatedAt      Time
	ReplyStatus    *ReplyStatus // nil unless it was streamed
	// Answers is the sequence of the last message that an answer covers, or 0 for none. If nil, it covers all before it.
	Answers     *int
	RetractedAt *Time
	RedactedAt  *Time
	Feedback    *Feedback
	Attachments JSON // a list, or "" for none

	Files *[]FileContent `bun:"-"` // only in an export or an import
}

// MessageInput is a message to store.
type MessageInput struct {
	Role          Role
	Content       string
	Metadata      JSON
	PrivateKeys   *PrivateKeys
	AttachmentIDs *[]int64
}

func (p *Problems) message(field string, in MessageInput) {
	oneOf(p, field+".role", in.Role, RoleUser, RoleAssistant, RoleAgent, RoleSystem, RoleTool)
	if in.Content == "" && in.Metadata == "" && len(in.FileIDs()) == 0 {
		p.Add(field+".content", "must not be empty")
	}
	p.text(field+".content", in.Content, maxContentChars)
	p.metadata(field+".metadata", in.Metadata)
	p.privateKeys(field+".privateKeys", in.PrivateKeys)
	p.attachments(field+".attachmentIds", in.FileIDs())
}

// SendMessageInput is the input of sendMessage.
type SendMessageInput struct {
	ProjectID      int64
	ConversationID int64
	Message        MessageInput
	IdempotencyKey *string
	Retry          Retry
}

// Validate returns a ValidationError that names every bad field.
func (in SendMessageInput) Validate() error {
	var p Problems
	p.ID("projectId", in.ProjectID)
	p.ID("conversationId", in.ConversationID)
	p.message("message", in.Message)
	p.identifier("idempotencyKey", in.IdempotencyKey)
	return p.Err()
}

// Append moves the conversation's title and time for a new message, and returns that message.
// Time never runs backwards within a conversation, even if two servers' clocks differ.
func (c *Conversation) Append(in MessageInput, now Time) *Message {
	c.UpdatedAt = max(c.UpdatedAt, now)
	c.takeTitle(in.Role, in.Content)
	c.mendTitle(in.Role, in.Content)
	m := &Message{ConversationID: c.ID, Role: in.Role, Content: in.Content, Metadata: in.Metadata, PrivateKeys: storedKeys(in.PrivateKeys), CreatedAt: c.UpdatedAt}
	if in.Role == RoleAssistant && c.ReplyID != nil { // a worker records its tool calls
		m.Answers = new(0)
	}
	return m
}

// MessageSuccess is the success of sendMessage.
type MessageSuccess struct {
	result
	Message      *Message
	Conversation *Conversation
}

// ChangedMessageSuccess is the success of a mutation that changes a stored message.
type ChangedMessageSuccess struct {
	result
	ChangedMessage *Message
	Conversation   *Conversation
}

// MessageOrder says which end of a conversation comes first.
type MessageOrder string

// The orders of messages.
const (
	OldestMessageFirst MessageOrder = "OLDEST_FIRST"
	NewestMessageFirst MessageOrder = "NEWEST_FIRST"
)

// MessageQuery is a valid request for a page of messages.
type MessageQuery struct {
	Paging
	Order MessageOrder
}

// NewMessageQuery applies defaults to the arguments of a list of messages and validates them.
func NewMessageQuery(args PageArgs, order *MessageOrder) (MessageQuery, error) {
	var p Problems
	q := MessageQuery{Paging: p.paging(args, defaultMessages, messageCursor), Order: valueOr(order, OldestMessageFirst)}
	oneOf(&p, "orderBy", q.Order, OldestMessageFirst, NewestMessageFirst)
	return q, p.Err()
}

// Connection wraps a page of messages. count may have been read a moment before them.
func (q MessageQuery) Connection(messages []*Message, count int) *MessageConnection {
	page := newConnection(q.Paging, messages, func(m *Message) Cursor {
		return Cursor{kind: messageCursor, Key: int64(m.Sequence), ID: m.ID}
	})
	page.TotalElements = count
	if len(messages) > 0 {
		last := messages[len(messages)-1].Sequence
		page.TotalElements = max(count, messages[0].Sequence, last)
		page.hasNext = (q.Order == OldestMessageFirst && last < count) || (q.Order == NewestMessageFirst && last > 1)
	}
	return page
}
