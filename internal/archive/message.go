package archive

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// readMessage reads the nth message of a list, in any of the common shapes.
func (r *record) readMessage(n int, value gjson.Result) {
	if value.IsArray() && value.Get("#").Int() == 2 { // LangChain's ["human", "Hello"]
		value = value.Get(`{"role":0,"content":1}`)
	}
	if value.Type == gjson.Null {
		r.warn(n, "is empty, and was left out")
		return
	}
	o := r.object(r.pathOf(n), value)
	if !value.IsObject() {
		return
	}
	o.unwrap()
	private := o.isPrivate() || (!r.own && o.peek("metadata").IsObject() && r.object("", o.peek("metadata")).isPrivate())
	m := &model.Message{Role: r.roleOf(n, o), CreatedAt: r.timeOf(o, timeKeys)}
	if given := o.peek("metadata"); m.CreatedAt == 0 && given.Get("createdAt").Exists() && !r.own { // where the AI SDK has it
		m.CreatedAt, _ = parseTime(given.Get("createdAt").String(), r.order)
	}
	if m.CreatedAt == 0 && !r.own {
		r.warnOfUnknownTime(o)
	}
	if r.keepIDs || r.own {
		m.ID = o.id(false)
	}
	if r.own {
		o.ownMessage(m)
		o.ownFiles(m, r.files)
	}
	var c content
	if result := o.peek("content"); m.Role == model.RoleTool && result.IsObject() && !result.Get("[text,parts].0").Exists() {
		c.text = o.take("content").Raw
	}
	for _, key := range textKeys {
		if c.text == "" && c.files == nil && o.find(key) >= 0 {
			r.readContent(n, o, key, &c)
		}
	}
	switch {
	case c.results != nil && c.text == "" && c.files == nil: // which Anthropic and Gemini send as the user
		m.Role, c.text = model.RoleTool, strings.Join(c.results, "\n")
	case private && m.Role.Public():
		m.Role = model.RoleSystem
	case m.Role == model.RoleAssistant && !r.own:
		c.setThoughtsAside(o)
	}
	r.add(n, o, m, c)
}

// warnOfUnknownTime is for a message in which no time has been found.
func (r *record) warnOfUnknownTime(o *object) {
	for _, m := range o.members {
		if isDate := isoDate.MatchString(m.value.Str) || localDate.MatchString(m.value.Str); isDate && len(m.value.Str) < 40 && !slices.Contains(textKeys, m.folded) {
			r.warnings.Add(o.path+m.key.Str, "looks like a time, but was not taken for the message's. If it is that, name it created_at")
			return
		}
	}
}

// unwrap lifts a message out of what LangChain, or a log, has put around it.
func (o *object) unwrap() {
	if class := o.peek("id").Get("@reverse.0"); o.find("lc") >= 0 && roles[fold(class.Str)] != "" {
		for _, key := range []string{"lc", "type", "id"} {
			o.take(key)
		}
		o.absorb(gjson.Parse(`{"type":` + class.Raw + `}`))
	}
	for _, key := range []string{"kwargs", "data", "message"} {
		inner := o.peek(key)
		if !inner.IsObject() || o.find("content") >= 0 || !inner.Get("content").Exists() {
			continue
		}
		o.take(key)
		outer := o.members
		o.members = nil
		o.absorb(inner)
		taken := map[string]bool{}
		for _, m := range o.members {
			taken[m.folded] = true
		}
		o.members = append(o.members, slices.DeleteFunc(outer, func(m member) bool { return taken[m.folded] })...)
	}
}

// add ends the reading of the nth message, of which o holds what is left. One odd message does not cost the whole chat.
func (r *record) add(n int, o *object, m *model.Message, c content) {
	given := o.privateKeys()
	if c.text == "" && c.files == nil && m.Files == nil && !c.internal && !o.holdsInternals() {
		own := o.peek("metadata").IsObject() && (r.own || !isEmpty(o.peek("metadata")))
		switch {
		case o.mayHoldText():
			r.warn(n, fmt.Sprintf("has no text that Parley can find, so it is stored with only its metadata (found the keys %s)", listing(o.keys())))
			r.unread += 1 - min(c.others, 1)
		case !own:
			r.warn(n, "is empty, and was left out")
			return
		}
	}
	metadata, foreign := o.metadata()
	m.Content, m.Metadata, m.PrivateKeys = c.text, metadata, hidden(given, foreign)
	messages := []*model.Message{m}
	if !r.own {
		messages = r.fit(n, m, c.files)
	}
	for _, m := range messages {
		r.Messages, r.places[m] = append(r.Messages, m), n
	}
}

func (o *object) holdsInternals() bool {
	return slices.ContainsFunc(o.members, func(m member) bool {
		return !isEmpty(m.value) && (slices.Contains(internalKeys, m.folded) || (m.folded == "additionalkwargs" && m.value.Get("[tool_calls,function_call].0").Exists()))
	})
}

var idKey = regexp.MustCompile(`(?i:(^|[ _-])(uu)?id$)|[a-z]I[dD]$`)

// mayHoldText reports whether more is left of a message than ids, numbers, flags and the names of a model or a state.
func (o *object) mayHoldText() bool {
	return slices.ContainsFunc(o.members, func(m member) bool {
		return (isString(m.value) || m.value.Type == gjson.JSON) && !isEmpty(m.value) && !idKey.MatchString(m.key.Str) &&
			!slices.Contains([]string{"metadata", "model", "name", "status", "type", "finishreason"}, m.folded)
	})
}
