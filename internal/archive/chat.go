package archive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// readMessages reads Parley's own format, which with a few more names is that of most programs.
func (r *record) readMessages(chat *object, messages gjson.Result) {
	v := chat.takeIf("version", isNumber)
	if v.Int() > version {
		r.problems.Add("version", fmt.Sprintf("is %.20s, and this Parley reads up to %d", v.Raw, version))
		return
	}
	if r.own = v.Exists(); r.own {
		r.format = "Parley's export"
		chat.ownConversation(&r.Conversation)
	}
	if !r.own && messages.Get("0.parentMessageId").Exists() && messages.Get("0.isCreatedByUser").Exists() {
		r.readLibreChat(chat, messages)
	} else {
		r.readList(chat, messages)
	}
}

// readList reads a conversation whose messages are all in one list.
func (r *record) readList(chat *object, messages gjson.Result) {
	n := 0
	messages.ForEach(func(_, value gjson.Result) bool {
		r.readMessage(n, value)
		n++
		return len(r.problems) < maxProblems
	})
	r.readChat(chat)
}

func (r *record) readClaude(chat *object, messages gjson.Result) {
	r.Title = chat.takeIf("name", isString).Str
	r.readList(chat, messages)
}

// readChat reads all but the messages, which come first. Another system's ids that are not kept as ids stay for the metadata.
func (r *record) readChat(chat *object) {
	if r.keepIDs || r.own {
		r.ID = chat.id(r.keepIDs)
	}
	r.UUID, r.Title, r.Untitled = chat.uuid(r.keepIDs), cmp.Or(chat.text("title"), r.Title), chat.take("untitled").Bool()
	r.Status, r.Channel, r.CreatedAt = chat.status(), chat.text("channel"), r.timeOf(chat, timeKeys)
	r.Contact, r.Bot, r.Closure = chat.participant("contact"), chat.participant("bot"), chat.closure(true)
	for _, key := range closingTimeKeys {
		if r.Closure == nil && r.Status != model.StatusActive && isScalar(chat.peek(key)) {
			if at := chat.time(key); at != 0 {
				r.Closure = &model.Closure{ClosedAt: at}
			}
		}
	}
	if !r.own && slices.ContainsFunc(r.Messages, func(m *model.Message) bool { return m.Role == model.RoleAgent }) {
		r.Handler = model.HandlerTeam
	}
	given := chat.privateKeys()
	metadata, foreign := chat.metadata()
	if r.Metadata, r.PrivateKeys = metadata, hidden(given, foreign); len(metadata) > model.MaxMetadataBytes && !r.own {
		r.warnings.Add("metadata", tooMuchMetadata)
		r.Messages = slices.Insert(r.Messages, 0, metadataAsFile(metadata, "this conversation"))
		r.Metadata, r.PrivateKeys = "", ""
	}
}

func (o *object) status() model.ConversationStatus {
	if o.find("status") < 0 {
		return statuses[fold(o.takeIf("state", func(v gjson.Result) bool { return statuses[fold(v.Str)] != "" }).Str)]
	}
	word := o.text("status")
	status := statuses[fold(word)]
	if status == "" && fold(word) != "" {
		o.fail("status", fmt.Sprintf("must be one of ACTIVE, CLOSED, or a word like open or resolved (found %.40q)", word))
	}
	return status
}

// timeOf finds when a message was sent, or a conversation begun, under one of these keys. It is 0 if that is not said.
func (r *record) timeOf(o *object, keys []string) model.Time {
	var doubt string
	for i, key := range keys {
		value := o.peek(key)
		if value.IsObject() { // as MongoDB and Firestore write one
			value = value.Get("[$date.$numberLong,$date,_seconds,seconds,@this].0")
		}
		if isEmpty(value) || (key != "createdAt" && value.String() == "0") {
			o.take(key)
			continue
		}
		text := value.Str
		if !isString(value) {
			text = value.Raw
		}
		if clock := o.peek("time"); key == "date" && clockTime.MatchString(clock.Str) {
			text += " " + clock.Str
		}
		t, problem := parseTime(text, r.order)
		switch name := o.members[o.find(key)].key.Str; {
		case problem == "":
			o.take(key)
			return t
		case i < sureTimeKeys || localDate.MatchString(text):
			o.fail(name, fmt.Sprintf("%s (%.40q)", problem, text))
			return 0
		default:
			doubt = name
		}
	}
	if doubt != "" {
		r.warnings.Add(o.path+doubt, "is no time that Parley can read, so it is kept only in the metadata")
	}
	return 0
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

func (o *object) uuid(mustFit bool) string {
	return strings.ToLower(o.takeIf("uuid", func(v gjson.Result) bool {
		_, err := model.ParseUUID("uuid", v.Str)
		if err != nil && mustFit {
			o.fail("uuid", "must be a UUID to be kept")
		}
		return err == nil
	}).Str)
}

func (o *object) participant(name string) *model.Participant {
	if id := o.takeIf(name, isScalar); id.Type != gjson.Null {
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
	o.keepRest(name, given)
	return p
}

// closure puts the keys that it does not know into its own metadata or, as visitors can read all of that, into the conversation's.
func (o *object) closure(private bool) *model.Closure {
	given := o.child("closure")
	if given == nil {
		return nil
	}
	closure := &model.Closure{Reason: given.optional("reason"), ClosedAt: given.time("closedAt")}
	if by := given.child("closedBy"); by != nil {
		closure.ClosedBy = model.Actor{Kind: model.ActorKind(by.word("kind")), Subject: by.optional("subject")}
		given.keepRest("closedBy", by)
	}
	if !private {
		closure.Metadata, _ = given.metadata()
		return closure
	}
	if metadata := given.child("metadata"); metadata != nil {
		closure.Metadata = metadata.rest()
	}
	o.keepRest("closure", given)
	return closure
}

// privateKeys refuses another shape, as the keys that it was meant to hide would be shown.
func (o *object) privateKeys() (keys []string) {
	given := o.take("privateKeys")
	if given.Type != gjson.Null && (!given.IsArray() || !allOf(given, isString)) {
		o.fail("privateKeys", "must be a list of strings")
		return nil
	}
	for _, key := range given.Array() {
		keys = append(keys, key.Str)
	}
	return keys
}
