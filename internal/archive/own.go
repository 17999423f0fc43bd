package archive

import (
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"parley/model"
)

// The keys here are read only from a record that has a version, and only if they have the shape that an export gives
// them. Other systems use some of the same names, and their values belong in the metadata.

func (o *object) ownConversation(c *model.Conversation) {
	c.PrivateKeys, c.WaitingSince = o.privateKeys(), o.ownTime("waitingSince")
	c.Handler = model.Handler(o.takeIf("handler", among(model.HandlerAssistant, model.HandlerTeam)).Str)
	c.AwaitsAgent = o.takeIf("awaitsAgent", gjson.Result.IsBool).Bool()
	c.SnoozedUntil, c.Assignee = o.ownTime("snoozedUntil"), o.takeIf("assignee", isString).Str
	c.Priority = model.Priority(o.takeIf("priority", among(model.PriorityLow, model.PriorityNormal, model.PriorityHigh, model.PriorityUrgent)).Str)
	if labels := o.takeIf("labels", func(v gjson.Result) bool { return v.IsArray() && allOf(v, isString) }); labels.IsArray() {
		c.Labels, _ = model.EncodeJSON(labels.Value()) // of strings
	}
	if rating := o.takeIf("rating", func(v gjson.Result) bool { return isWhole(v.Get("score")) }); rating.IsObject() {
		given := newObject("rating.", rating, o.problems)
		if c.Rating = (&model.Rating{Score: int(given.take("score").Int()), Comment: given.optional("comment")}); len(given.members) > 0 {
			o.keep("rating", string(given.rest()))
		}
	}
	if marks := o.takeIf("readMarks", func(v gjson.Result) bool { return v.IsObject() && allOf(v, isWhole) }); marks.IsObject() {
		c.ReadMarks = &model.ReadMarks{}
		for reader, sequence := range marks.Map() {
			(*c.ReadMarks)[reader] = int(sequence.Int())
		}
	}
}

func (o *object) ownMessage(m *model.Message) {
	m.PrivateKeys, m.RetractedAt = o.privateKeys(), o.ownTime("retractedAt")
	m.RedactedAt = o.ownTime("redactedAt")
	if feedback := o.takeIf("feedback", among(model.Like, model.Dislike)); feedback.Str != "" {
		m.Feedback = new(model.Feedback(feedback.Str))
	}
	if status := o.takeIf("replyStatus", among(model.ReplyFinished, model.ReplyStopped)); status.Str != "" {
		m.ReplyStatus = new(model.ReplyStatus(status.Str))
	}
	if answers := o.takeIf("answers", func(v gjson.Result) bool { return v.Type == gjson.Number }); answers.Type == gjson.Number {
		m.Answers = new(int(answers.Int()))
	}
	if author := o.takeIf("author", func(v gjson.Result) bool { return v.Get("kind").Exists() }); author.IsObject() {
		given := newObject(o.path+"author.", author, o.problems)
		m.Author = &model.Author{Kind: model.ActorKind(given.word("kind")), Subject: given.optional("subject"), Name: given.optional("name")}
		if len(given.members) > 0 {
			o.keep("author", string(given.rest()))
		}
	}
}

func (o *object) ownFiles(m *model.Message, files *spool) {
	list := o.takeIf("attachments", func(v gjson.Result) bool { return v.Get("0." + bytesKey).Exists() })
	for i, item := range list.Array() {
		given := newObject(fmt.Sprintf("%sattachments[%d].", o.path, i), item, o.problems)
		content, ok := files.content(given.text("name"), given.take(bytesKey))
		if m.Files = new(append(m.FileContents(), content)); !ok {
			given.fail(bytesKey, "must be a string of base64")
		}
	}
}

// privateKeys refuses another shape, as the keys that it was meant to hide would be shown.
func (o *object) privateKeys() (list model.JSON) {
	given := o.take("privateKeys")
	if keys := given.Array(); given.Type != gjson.Null && (!given.IsArray() || !allOf(given, isString)) {
		o.fail("privateKeys", "must be a list of strings")
	} else if len(keys) > 0 {
		list, _ = model.EncodeJSON(given.Value()) // of strings
	}
	return list
}

func (o *object) ownTime(name string) *model.Time {
	if t := o.time(name); t != 0 {
		return &t
	}
	return nil
}

func among[T ~string](values ...T) func(gjson.Result) bool {
	return func(v gjson.Result) bool { return slices.Contains(values, T(v.Str)) }
}

func isString(v gjson.Result) bool { return v.Type == gjson.String }

func isWhole(v gjson.Result) bool { return v.Type == gjson.Number && float64(v.Int()) == v.Num }

// allOf reports whether each item of a list, or each value of an object, is accepted.
func allOf(v gjson.Result, accept func(gjson.Result) bool) bool {
	all := true
	v.ForEach(func(_, item gjson.Result) bool {
		all = accept(item)
		return all
	})
	return all
}
