package archive

import (
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// What other systems call things. All is folded, and the first key that a message has wins.
var (
	textKeys = strings.Fields("content parts text body value message messagetext messagebody messagecontent output refusal")
	roleKeys = strings.Fields("role messagetype from sender author speaker type sendertype authortype senderrole authorrole direction")
	// A time that cannot be read is refused under one of the first sureTimeKeys. The others may mean something else.
	timeKeys = strings.Fields("createdAt timestamp createtime sentat createdtime creationtime insertedat datecreated startedat postedat " +
		"messagecreatedat messagetimestamp messagetime messagedate datetime created sent senddate date time ts starttime")
	closingTimeKeys = strings.Fields("closedAt resolvedat endedat")
	// A flag hides its message if it is set and has one of hidingWords in its name, or is not set and has one of showingWords.
	hidingWords  = strings.Fields("private internal hidden invisible confidential deleted isnote")
	showingWords = strings.Fields("public visible")
	sureFlags    = strings.Fields("private isprivate internal isinternal hidden ishidden isnote public ispublic visible isvisible")
	kindWords    = strings.Fields("type kind channel visibility")
	privateKinds = strings.Fields("private internal hidden note privatenote internalnote whisper analysis")
	publicKinds  = append(strings.Fields("public visible all everyone external customer user normal default"), "")
	// internalKeys hold what a model does apart from speaking.
	internalKeys = strings.Fields("toolcalls functioncall toolcallid toolinvocations reasoning reasoningcontent thinking callid")

	roles = namesOf(map[model.Role]string{
		model.RoleUser:      "user human customer client visitor contact enduser guest lead prompter incoming inbound humanmessage",
		model.RoleAssistant: "assistant ai bot chatbot model gpt chatgpt claude gemini bard bing aimessage aimessagechunk agentbot template",
		model.RoleAgent:     "agent admin operator support staff teammate humanagent supportagent outgoing outbound",
		model.RoleSystem:    "system developer note activity reasoning systemmessage",
		model.RoleTool:      "tool function observation ipython functioncall functionresponse functioncalloutput toolresult toolmessage functionmessage",
	})
	statuses = namesOf(map[model.ConversationStatus]string{
		model.StatusActive: "active open opened reopened new pending waiting snoozed hold onhold inprogress unresolved",
		model.StatusClosed: "closed resolved solved done ended finished completed archived",
	})
)

const sureTimeKeys = 10

func namesOf[T comparable](lists map[T]string) map[string]T {
	names := map[string]T{}
	for meaning, list := range lists {
		for name := range strings.FieldsSeq(list) {
			names[name] = meaning
		}
	}
	return names
}

// truth reads a flag as JSON, SQL or a spreadsheet writes it.
func truth(v gjson.Result) (yes, known bool) {
	switch fold(v.String()) {
	case "true", "t", "1", "1.0", "yes", "y", "x", "ja", "oui", "sí", "wahr", "vrai", "verdadero":
		return true, true
	case "false", "f", "0", "0.0", "no", "n", "nein", "non", "falsch", "faux", "falso":
		return false, true
	default:
		return false, false
	}
}
