package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
)

// maxKeptID leaves room for the ids that follow an imported one.
const maxKeptID = 1 << 62

// Transcript is a whole conversation on its way into a project. Zero ids and times are not given.
type Transcript struct {
	Conversation
	Messages []*Message
	// Key tells the transcript from all others of its project, and Fingerprint from other versions of itself.
	Key, Fingerprint string
	// SourceUUID is the UUID that it had where it came from, if any.
	SourceUUID string
}

// Problems holds a transcript to the limits of the API.
func (t *Transcript) Problems() Problems {
	var p Problems
	p.keptID("id", t.ID)
	p.label("title", &t.Title)
	oneOf(&p, "status", cmp.Or(t.Status, StatusActive), StatusActive, StatusClosed)
	p.participant("contact", t.Contact)
	p.participant("bot", t.Bot)
	p.label("channel", &t.Channel)
	p.metadata("metadata", t.Metadata)
	p.importedKeys("privateKeys", t.PrivateKeys)
	oneOf(&p, "handler", cmp.Or(t.Handler, HandlerAssistant), HandlerAssistant, HandlerTeam)
	p.label("assignee", &t.Assignee)
	p.priority("priority", new(cmp.Or(t.Priority, PriorityNormal)))
	p.labels("labels", t.LabelList())
	p.readMarks(t.ReadMarks, len(t.Messages))
	if t.Rating != nil {
		p.rating("rating.", *t.Rating)
	}
	if closure := t.Closure; closure != nil {
		if t.Status == StatusActive {
			p.Add("closure", "contradicts the status ACTIVE")
		}
		p.label("closure.reason", closure.Reason)
		oneOf(&p, "closure.closedBy.kind", cmp.Or(closure.ClosedBy.Kind, ActorSystem), ActorOwner, ActorAPIKey, ActorVisitor, ActorSystem)
		p.label("closure.closedBy.subject", closure.ClosedBy.Subject)
		p.metadata("closure.metadata", closure.Metadata)
	}
	for i, m := range t.Messages {
		var own Problems
		in := MessageInput{Role: m.Role, Content: m.Content, Metadata: m.Metadata}
		if m.Files != nil { // which are enough for a message
			in.Metadata = cmp.Or(in.Metadata, "{}")
		}
		own.message("", in)
		own.importedKeys(".privateKeys", m.PrivateKeys)
		own.fileContents(".attachments", m.FileContents())
		if author := m.Author; author != nil {
			oneOf(&own, ".author.kind", author.Kind, ActorOwner, ActorAPIKey, ActorVisitor, ActorSystem)
			own.label(".author.subject", author.Subject)
			own.label(".author.name", author.Name)
		}
		oneOf(&own, ".replyStatus", valueOr(m.ReplyStatus, ReplyFinished), ReplyFinished, ReplyStopped)
		oneOf(&own, ".feedback", valueOr(m.Feedback, Like), Like, Dislike)
		own.between(".answers", valueOr(m.Answers, 0), 0, i)
		own.keptID(".id", m.ID)
		for _, problem := range own {
			p.Add(fmt.Sprintf("messages[%d]%s", i, problem.Field), problem.Message)
		}
	}
	return p
}

// importedKeys allows more private keys than the API does, as all of another system's keys are private.
func (p *Problems) importedKeys(field string, list JSON) {
	if len(list) > 2*MaxMetadataBytes {
		p.Add(field, fmt.Sprintf("must be at most %d bytes as compact JSON", 2*MaxMetadataBytes))
	} else if strings.Contains(strings.Join(list.keys(), ""), "\x00") {
		p.Add(field, unstorable)
	}
}

// ContentThatFits is as much of a text as a message can hold.
func ContentThatFits(text string) string {
	if len(text) > maxContentChars {
		chars := 0
		for at := range text {
			if chars++; chars > maxContentChars {
				return text[:at]
			}
		}
	}
	return text
}

func (p *Problems) keptID(field string, id int64) {
	if id > maxKeptID {
		p.Add(field, fmt.Sprintf("must be at most %d", int64(maxKeptID)))
	}
}

// Complete fills in what a valid transcript leaves out. A missing time is the one before it. It was updated at the
// latest of its times, whatever their order, so that no timer goes by an old message.
func (t *Transcript) Complete(projectID int64, now Time) {
	t.ProjectID, t.Channel = projectID, cmp.Or(t.Channel, defaultChannel)
	t.Labels = storedKeys(new(t.LabelList()))
	if t.UUID == "" {
		t.UUID = uuid.Must(uuid.NewV7()).String() // in order, so that a batch touches few pages of the index
	}
	for _, m := range t.Messages {
		t.CreatedAt = cmp.Or(t.CreatedAt, m.CreatedAt)
	}
	if t.Closure != nil {
		t.CreatedAt = cmp.Or(t.CreatedAt, t.Closure.ClosedAt)
	}
	t.CreatedAt = cmp.Or(t.CreatedAt, now)
	if t.Title == "" {
		t.Title, t.Untitled = placeholderTitle, true
	}
	t.UpdatedAt = t.CreatedAt
	public, previous := 0, t.CreatedAt
	for i, m := range t.Messages {
		t.takeTitle(m.Role, m.Content)
		m.Sequence, m.CreatedAt = i+1, cmp.Or(m.CreatedAt, previous)
		if i == 0 {
			t.UpdatedAt = m.CreatedAt
		}
		if previous, t.UpdatedAt = m.CreatedAt, max(t.UpdatedAt, m.CreatedAt); m.Role.Public() {
			public++
			m.PublicSequence = public
		}
	}
	if t.Status != StatusClosed && t.Closure == nil {
		t.Status, t.Handler = StatusActive, cmp.Or(t.Handler, HandlerAssistant)
		t.AwaitsAgent = t.AwaitsAgent && t.Handler == HandlerTeam && t.WaitingSince != nil
		if !t.AwaitsAgent && !slices.ContainsFunc(t.Messages, func(m *Message) bool { return m.Role == RoleUser && m.RetractedAt == nil }) {
			t.WaitingSince = nil
		}
		return
	}
	t.Status, t.Closure, t.Turn = StatusClosed, cmp.Or(t.Closure, new(Closure)), Turn{Handler: HandlerAssistant}
	t.Closure.ClosedAt = cmp.Or(t.Closure.ClosedAt, t.UpdatedAt)
	t.Closure.ClosedBy.Kind = cmp.Or(t.Closure.ClosedBy.Kind, ActorSystem)
}
