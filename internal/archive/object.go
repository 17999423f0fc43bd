package archive

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// object is a JSON object whose members are taken out one by one. Each method reports what is wrong
// under the member's path, and gives the zero value for one that is absent, null or wrong.
type object struct {
	path     string
	members  []member
	problems *model.Problems
}

type member struct{ key, value gjson.Result }

func newObject(path string, value gjson.Result, problems *model.Problems) *object {
	o := &object{path: path, problems: problems, members: make([]member, 0, 6)}
	if !value.IsObject() {
		problems.Add(strings.TrimSuffix(path, "."), "must be an object")
		return o
	}
	value.ForEach(func(key, value gjson.Result) bool {
		o.members = append(o.members, member{key, value})
		return true
	})
	return o
}

func (o *object) fail(name, problem string) { o.problems.Add(o.path+name, problem) }

// takeIf takes a member if accept, which may be nil, wants its value. created_at stands for createdAt.
func (o *object) takeIf(name string, accept func(gjson.Result) bool) gjson.Result {
	i := slices.IndexFunc(o.members, func(m member) bool { return m.key.Str == name })
	if i < 0 {
		i = slices.IndexFunc(o.members, func(m member) bool { return strings.EqualFold(strings.ReplaceAll(m.key.Str, "_", ""), name) })
	}
	if i < 0 || (accept != nil && o.members[i].value.Type != gjson.Null && !accept(o.members[i].value)) {
		return gjson.Result{}
	}
	value := o.members[i].value
	o.members = slices.Delete(o.members, i, i+1)
	if slices.ContainsFunc(o.members, func(m member) bool { return m.key.Str == name }) {
		o.fail(name, "is ambiguous, as it appears twice")
	}
	return value
}

func (o *object) take(name string) gjson.Result { return o.takeIf(name, nil) }

// optional reads a string, or a number as it is written.
func (o *object) optional(name string) *string {
	switch value := o.take(name); value.Type {
	case gjson.String:
		return &value.Str
	case gjson.Number:
		return &value.Raw
	case gjson.Null:
	default:
		o.fail(name, "must be a string")
	}
	return nil
}

func (o *object) text(name string) string {
	if text := o.optional(name); text != nil {
		return *text
	}
	return ""
}

// word reads a role or a status, in any letter case.
func (o *object) word(name string) string { return strings.ToUpper(strings.TrimSpace(o.text(name))) }

func (o *object) time(name string) model.Time {
	text := o.text(name)
	if text == "" {
		return 0
	}
	t, problem := parseTime(text)
	if problem != "" {
		o.fail(name, problem)
	}
	return t
}

// child returns a nested object, or nil.
func (o *object) child(name string) *object {
	if value := o.take(name); value.Type != gjson.Null {
		return newObject(o.path+name+".", value, o.problems)
	}
	return nil
}

// keep puts JSON among the members that are left, to end up in the metadata.
func (o *object) keep(name, raw string) {
	o.members = append(o.members, member{gjson.Parse(`"` + name + `"`), gjson.Parse(raw)})
}

// metadata comes last. It takes the member "metadata" and adds all that are left.
func (o *object) metadata() model.JSON {
	if given := o.child("metadata"); given != nil {
		for _, extra := range o.members {
			if slices.ContainsFunc(given.members, func(m member) bool { return m.key.Str == extra.key.Str }) {
				o.fail(extra.key.Str, "cannot be kept in the metadata, which has a key of that name")
			}
		}
		o.members = append(given.members, o.members...)
	} else if len(o.members) == 0 {
		return ""
	}
	return o.rest()
}

// rest is the members that are left, in one spelling however the file had them.
func (o *object) rest() model.JSON {
	pairs := make([]string, len(o.members))
	for i, m := range o.members {
		pairs[i] = m.key.Raw + ":" + m.value.Raw
	}
	decoder := json.NewDecoder(strings.NewReader("{" + strings.Join(pairs, ",") + "}"))
	decoder.UseNumber()
	var members map[string]any
	_ = decoder.Decode(&members) // the whole record is valid JSON
	text, _ := model.EncodeJSON(members)
	return text
}
