package archive

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// Roles as other programs name them.
var roles = map[string]model.Role{
	"DEVELOPER": model.RoleSystem, "FUNCTION": model.RoleTool, "HUMAN": model.RoleUser, "MODEL": model.RoleAssistant,
}

// parseRecord reads one conversation with the ids that it has. If keepIDs, they must be fit to keep.
func parseRecord(p piece, keepIDs bool) (*model.Transcript, model.Problems) {
	var problems model.Problems
	text := model.ExposeBadUnicode(p.text)
	if !json.Valid(text) {
		problems.Add("the record", "is not valid JSON: "+json.Unmarshal(text, new(struct{})).Error())
		return nil, problems
	}
	record := gjson.ParseBytes(text)
	if !record.IsObject() {
		problems.Add("the record", "must be an object with messages")
		return nil, problems
	}
	o, t := newObject("", record, &problems), new(model.Transcript)
	messages := o.take("messages")
	if !messages.IsArray() {
		problems.Add("messages", "is required, and must be a list")
		return nil, problems
	}
	v := o.takeIf("version", func(v gjson.Result) bool { return v.Type == gjson.Number })
	if v.Int() > version {
		problems.Add("version", fmt.Sprintf("is %s, and this Parley reads up to %d", v.Raw, version))
		return nil, problems
	}

	// Another system's ids that are not kept as ids stay for the metadata.
	takeIDs := keepIDs || v.Exists()
	if takeIDs {
		t.ID = o.id(keepIDs)
	}
	uuid := o.takeIf("uuid", func(v gjson.Result) bool {
		_, err := model.ParseUUID("uuid", v.Str)
		if err != nil && keepIDs {
			o.fail("uuid", "must be a UUID to be kept")
		}
		return err == nil
	})
	t.UUID = strings.ToLower(uuid.Str)
	t.Title, t.Untitled = o.text("title"), o.take("untitled").Bool()
	t.Status, t.Channel, t.CreatedAt = model.ConversationStatus(o.word("status")), o.text("channel"), o.time("createdAt")
	t.Contact, t.Bot, t.Closure = o.participant("contact"), o.participant("bot"), o.closure()
	if v.Exists() {
		o.ownConversation(&t.Conversation)
	}
	t.Metadata = o.metadata()
	messages.ForEach(func(_, value gjson.Result) bool {
		t.Messages = append(t.Messages, newObject("messages["+strconv.Itoa(len(t.Messages))+"].", value, &problems).message(takeIDs, v.Exists(), p.files))
		return true
	})
	if !v.Exists() && slices.ContainsFunc(t.Messages, func(m *model.Message) bool { return m.Role == model.RoleAgent }) {
		t.Handler = model.HandlerTeam
	}
	if len(problems) == 0 {
		problems = t.Problems()
	}
	return t, problems
}

// id takes an id of Parley's kind. Any other stays for the metadata.
func (o *object) id(mustFit bool) int64 {
	return model.ParseID(o.takeIf("id", func(v gjson.Result) bool {
		fits := model.ParseID(v.String()) > 0
		if !fits && mustFit {
			o.fail("id", "must be a positive 64-bit number to be kept")
		}
		return fits
	}).String())
}

func (o *object) participant(name string) *model.Participant {
	if id := o.takeIf(name, func(v gjson.Result) bool { return v.Type == gjson.String || v.Type == gjson.Number }); id.Type != gjson.Null {
		return &model.Participant{ExternalID: id.String()}
	}
	given := o.child(name)
	if given == nil {
		return nil
	}
	p := &model.Participant{ExternalID: given.text("externalId"), Name: given.optional("name")}
	if p.ExternalID == "" {
		p.ExternalID = given.text("id")
	}
	if len(given.members) > 0 {
		o.keep(name, string(given.rest()))
	}
	return p
}

func (o *object) closure() *model.Closure {
	given := o.child("closure")
	if given == nil {
		return nil
	}
	closure := &model.Closure{Reason: given.optional("reason"), ClosedAt: given.time("closedAt")}
	if by := given.child("closedBy"); by != nil {
		closure.ClosedBy = model.Actor{Kind: model.ActorKind(by.word("kind")), Subject: by.optional("subject")}
		if len(by.members) > 0 {
			given.keep("closedBy", string(by.rest()))
		}
	}
	closure.Metadata = given.metadata()
	return closure
}

func (o *object) message(takeID, own bool, files *spool) *model.Message {
	role := o.word("role")
	m := &model.Message{Role: cmp.Or(roles[role], model.Role(role)), CreatedAt: o.time("createdAt")}
	if takeID {
		m.ID = o.id(false)
	}
	if parts := o.takeIf("content", gjson.Result.IsArray); parts.IsArray() {
		m.Content = o.join(parts)
	} else {
		m.Content = o.text("content")
	}
	if own {
		o.ownMessage(m)
		o.ownFiles(m, files)
	}
	m.Metadata = o.metadata()
	return m
}

// join returns the text of a list of parts, a line each. A list that holds more than text is kept whole too.
func (o *object) join(parts gjson.Result) string {
	var texts []string
	onlyText := true
	for _, part := range parts.Array() {
		text := part
		if part.IsObject() {
			text = part.Get("text")
			part.ForEach(func(key, _ gjson.Result) bool {
				onlyText = onlyText && (key.Str == "type" || key.Str == "text")
				return true
			})
		}
		if text.Type == gjson.String {
			texts = append(texts, text.Str)
		} else {
			onlyText = false
		}
	}
	if !onlyText {
		o.keep("content", parts.Raw)
	}
	return strings.Join(texts, "\n")
}
