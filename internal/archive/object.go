package archive

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"

	"parley/model"
)

// object is a JSON object whose members are taken out one by one. Each method reports what is wrong
// under the member's path, and gives the zero value for one that is absent, null or wrong.
type object struct {
	path    string
	members []member
	*reading
}

// reading is what all the objects of one record share.
type reading struct {
	problems model.Problems
	fold     func(key string) string
	order    DateOrder
}

type member struct {
	key, value gjson.Result
	folded     string
}

// fold spells a name so that "Created At", "created_at" and "createdAt" are alike.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func (r *reading) object(path string, value gjson.Result) *object {
	o := &object{path: path, reading: r, members: make([]member, 0, 4)}
	if value.IsObject() {
		o.absorb(value)
	} else {
		r.problems.Add(strings.TrimSuffix(path, "."), "must be an object")
	}
	return o
}

// absorb adds the members of another object.
func (o *object) absorb(other gjson.Result) {
	other.ForEach(func(key, value gjson.Result) bool {
		o.members = append(o.members, member{key, value, o.fold(key.Str)})
		return true
	})
}

func (o *object) fail(name, problem string) { o.problems.Add(o.path+name, problem) }

// find returns the place of the member with this name or else with one that is spelled alike, or -1.
func (o *object) find(name string) int {
	found := -1
	for i := range o.members {
		if m := &o.members[i]; m.key.Str == name {
			return i
		} else if found < 0 && len(m.folded) == len(name) && strings.EqualFold(m.folded, name) {
			found = i
		}
	}
	return found
}

// peek returns a member, and leaves it in place.
func (o *object) peek(name string) gjson.Result {
	if i := o.find(name); i >= 0 {
		return o.members[i].value
	}
	return gjson.Result{}
}

// takeIf takes a member that is null, or whose value accept wants. accept may be nil.
func (o *object) takeIf(name string, accept func(gjson.Result) bool) gjson.Result {
	i := o.find(name)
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
	t, problem := parseTime(text, o.order)
	if problem != "" {
		o.fail(name, fmt.Sprintf("%s (%.40q)", problem, text))
	}
	return t
}

// child returns a nested object, or nil.
func (o *object) child(name string) *object {
	if value := o.take(name); value.Type != gjson.Null {
		return o.object(o.path+name+".", value)
	}
	return nil
}

// keep puts JSON among the members that are left, to end up in the metadata.
func (o *object) keep(name, raw string) {
	o.members = append(o.members, member{key: gjson.Parse(`"` + name + `"`), value: gjson.Parse(raw)})
}

// keepRest keeps what is left of a nested object.
func (o *object) keepRest(name string, child *object) {
	if len(child.members) > 0 {
		o.keep(name, string(child.rest()))
	}
}

// keys names the members that are left.
func (o *object) keys() []string {
	keys := make([]string, len(o.members))
	for i, m := range o.members {
		keys[i] = m.key.Str
	}
	return keys
}

// metadata comes last. It takes the member "metadata" and adds all that are left, whose keys it also returns.
func (o *object) metadata() (_ model.JSON, foreign []string) {
	given := o.child("metadata")
	if foreign = o.keys(); given == nil && len(foreign) == 0 {
		return "", nil
	} else if given != nil {
		taken := make(map[string]bool, len(given.members))
		for _, m := range given.members {
			taken[m.key.Str] = true
		}
		for _, key := range foreign {
			if taken[key] {
				o.fail(key, "cannot be kept in the metadata, which has a key of that name")
			}
		}
		o.members = append(given.members, o.members...)
	}
	return o.rest(), foreign
}

// rest is the members that are left, in one spelling however the file had them.
func (o *object) rest() model.JSON {
	pairs := make([]string, len(o.members))
	for i, m := range o.members {
		pairs[i] = m.key.Raw + ":" + m.value.Raw
	}
	raw := "{" + strings.Join(pairs, ",") + "}"
	const escapedBytes = 16 * model.MaxMetadataBytes // more than indentation and escapes can add
	if len(raw) > escapedBytes {                     // it will not be stored as metadata, and decoding it would take many times its size
		return model.JSON(gjson.Get(raw, "@ugly").Raw)
	}
	decoder := json.NewDecoder(strings.NewReader(raw))
	decoder.UseNumber()
	var members map[string]any
	_ = decoder.Decode(&members) // the whole record is valid JSON
	text, _ := model.EncodeJSON(members)
	return text
}

// listing names the first of some keys or columns, for a message.
func listing(names []string) string {
	const most = 12
	shown := make([]string, min(len(names), most))
	for i := range shown {
		shown[i] = fmt.Sprintf("%.40s", names[i])
	}
	if len(names) > most {
		shown = append(shown, "…")
	}
	return cmp.Or(strings.Join(shown, ", "), "none")
}

func isString(v gjson.Result) bool { return v.Type == gjson.String }

func isNumber(v gjson.Result) bool { return v.Type == gjson.Number }

func isScalar(v gjson.Result) bool { return isString(v) || isNumber(v) }

// allOf reports whether each item of a list, or each value of an object, is accepted.
func allOf(v gjson.Result, accept func(gjson.Result) bool) bool {
	all := true
	v.ForEach(func(_, item gjson.Result) bool {
		all = accept(item)
		return all
	})
	return all
}

// isEmpty reports whether a value is null, false, or a string, a list or an object with nothing in it.
func isEmpty(v gjson.Result) bool {
	if v.Type == gjson.JSON {
		return allOf(v, func(gjson.Result) bool { return false })
	}
	return v.Type == gjson.Null || v.Type == gjson.False || (isString(v) && v.Str == "")
}
