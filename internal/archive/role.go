package archive

import (
	"cmp"
	"fmt"
	"strings"

	"parley/model"
)

// roleOf reads the role of the nth message. A file that has two words for the customer may mean an agent by "user".
func (r *record) roleOf(n int, o *object) model.Role {
	role, word := o.role()
	if role == model.RoleUser && word != "" {
		if r.userWord = cmp.Or(r.userWord, word); (fold(word) == "user") != (fold(r.userWord) == "user") {
			r.warn(n, fmt.Sprintf("has another role than an earlier message, but both became USER. If one of them is an agent's, name it agent (found %.40q and %.40q)", r.userWord, word))
		}
	}
	return role
}

// chatwootRoles go by the number in message_type. Chatwoot's sender_type calls an agent "User".
var chatwootRoles = map[string]model.Role{"0": model.RoleUser, "1": model.RoleAgent, "2": model.RoleSystem, "3": model.RoleAssistant}

// role also returns the word that gave the role, if one did.
func (o *object) role() (_ model.Role, word string) {
	if byUser := o.peek("isCreatedByUser"); byUser.IsBool() && o.find("role") < 0 { // LibreChat's sender is only a name
		return map[bool]model.Role{true: model.RoleUser, false: model.RoleAssistant}[byUser.Bool()], ""
	}
	if role := chatwootRoles[o.peek("messageType").String()]; role != "" && o.find("role") < 0 && o.find("private") >= 0 {
		if fold(o.peek("senderType").Str) == "agentbot" {
			role = model.RoleAssistant
		}
		return role, ""
	}
	unknown := ""
	for _, key := range roleKeys {
		value := o.peek(key)
		if value.IsObject() {
			if role := cmp.Or(roles[fold(value.Get("role").Str)], roles[fold(value.Get("type").Str)]); role != "" {
				return role, ""
			}
		} else if role := roles[fold(value.Str)]; role != "" {
			o.take(key)
			return role, value.Str
		} else if key == "type" && strings.HasSuffix(strings.TrimSuffix(value.Str, "_output"), "_call") { // as in OpenAI's web_search_call
			return model.RoleTool, ""
		}
		if unknown == "" && !isEmpty(value) {
			unknown = fmt.Sprintf("%.40s as %.40s", value.Raw, o.members[o.find(key)].key.Str)
		}
		if key == "role" && unknown != "" {
			break
		}
	}
	o.fail("role", "must be one of USER, ASSISTANT, AGENT, SYSTEM, TOOL, or a word like human or ai (found "+cmp.Or(unknown, "the keys "+listing(o.keys()))+")")
	return "", ""
}
