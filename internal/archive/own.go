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
	c.WaitingSince = o.ownTime("waitingSince")
	c.Handler = model.Handler(o.takeIf("handler", among(model.HandlerAssistant, model.HandlerTeam)).Str)
	c.AwaitsAgent = o.takeIf("awaitsAgent", gjson.Result.IsBool).Bool()
	c.SnoozedUntil, c.Assignee = o.ownTime("snoozedUntil"), o.takeIf("assignee", isString).Str
	c.Priority = model.Priority(o.takeIf("priority", among(model.PriorityLow, model.PriorityNormal, model.PriorityHigh, model.PriorityUrgent)).Str)
	if labels := o.takeIf("labels", func(v gjson.Result) bool { return v.IsArray() && allOf(v, isString) }); labels.IsArray() {
		c.Labels, _ = model.EncodeJSON(labels.Value()) // of strings
	}
	if rating := o.takeIf("rating", func(v gjson.Result) bool { return isWhole(v.Get("score")) }); rating.IsObject() {
		given := o.object("rating.", rating)
		c.Rating = &model.Rating{Score: int(given.take("score").Int()), Comment: given.optional("comment")}
		o.keepRest("rating", given)
	}
	if marks := o.takeIf("readMarks", func(v gjson.Result) bool { return v.IsObject() && allOf(v, isWhole) }); marks.IsObject() {
		c.ReadMarks = &model.ReadMarks{}
		for reader, sequence := range marks.Map() {
			(*c.ReadMarks)[reader] = int(sequence.Int())
		}
	}
}

func (o *object) ownMessage(m *model.Message) {
	m.RetractedAt, m.RedactedAt = o.ownTime("retractedAt"), o.ownTime("redactedAt")
	if feedback := o.takeIf("feedback", among(model.Like, model.Dislike)); feedback.Str != "" {
		m.Feedback = new(model.Feedback(feedback.Str))
	}
	if status := o.takeIf("replyStatus", among(model.ReplyFinished, model.ReplyStopped)); status.Str != "" {
		m.ReplyStatus = new(model.ReplyStatus(status.Str))
	}
	if answers := o.takeIf("answers", isNumber); answers.Type == gjson.Number {
		m.Answers = new(int(answers.Int()))
	}
	if author := o.takeIf("author", func(v gjson.Result) bool { return v.Get("kind").Exists() }); author.IsObject() {
		given := o.object(o.path+"author.", author)
		m.Author = &model.Author{Kind: model.ActorKind(given.word("kind")), Subject: given.optional("subject"), Name: given.optional("name")}
		o.keepRest("author", given)
	}
}

func (o *object) ownFiles(m *model.Message, files *spool) {
	list := o.takeIf("attachments", func(v gjson.Result) bool { return v.Get("0." + bytesKey).Exists() })
	for i, item := range list.Array() {
		given := o.object(fmt.Sprintf("%sattachments[%d].", o.path, i), item)
		content, ok := files.content(given.text("name"), given.take(bytesKey))
		if m.Files = new(append(m.FileContents(), content)); !ok {
			given.fail(bytesKey, "must be a string of base64")
		}
	}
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

func isWhole(v gjson.Result) bool { return v.Type == gjson.Number && float64(v.Int()) == v.Num }
