package archive

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"parley/model"
)

// readChatGPT reads the branch that the user saw last. Its id is its key, as a later export has the same chat with other details.
func (r *record) readChatGPT(chat *object, mapping gjson.Result) {
	nodes := mapping.Map()
	path := branch(nodes, chat.take("currentNode").String(), "parent")
	if path == nil {
		r.problems.Add("current_node", "must name a node of mapping, from which each parent leads on to the first")
		return
	}
	if len(path) < len(nodes) {
		r.warnings.Add("mapping", otherBranches)
	}
	r.ordered = true
	for n := 0; n < len(path) && len(r.problems) < maxProblems; n++ {
		if message := path[n].Get("message"); message.Type != gjson.Null {
			r.readChatGPTMessage(n, r.object(r.pathOf(n), message))
		}
	}
	if id := cmp.Or(chat.peek("conversationId").String(), chat.peek("id").String()); id != "" {
		said := newDigest()
		for _, node := range path {
			said.add(node.Get("id").String())
		}
		r.Key, r.Fingerprint = "chatgpt:"+id, said.String()
	}
	chat.dropEmpty()
	r.readChat(chat)
}

// citation marks where ChatGPT's page drew a link to a source. The sources are in the metadata.
var citation = regexp.MustCompile(` ?\x{e200}(?:file)?cite\x{e202}[^\x{e201}]*\x{e201}`)

func (r *record) readChatGPTMessage(n int, o *object) {
	if details := o.take("metadata"); details.IsObject() {
		o.absorb(details)
	}
	body, private := o.take("content"), o.isPrivate()
	m := &model.Message{Role: r.roleOf(n, o), CreatedAt: r.timeOf(o, []string{"createTime"})}
	var c content
	switch kind := body.Get("content_type").Str; {
	case body.Get("parts").IsArray():
		o.absorb(body.Get("{parts}"))
		r.readContent(n, o, "parts", &c)
		c.text = citation.ReplaceAllLiteralString(c.text, "")
	case body.Exists():
		private = private || slices.Contains([]string{"user_editable_context", "model_editable_context", "thoughts", "reasoning_recap"}, kind)
		texts := each(body.Get("[text,result,content,user_profile,user_instructions,thoughts.#.content].@flatten").Array(), func(v gjson.Result) string { return v.Str })
		c.text = strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n")
		if rest := r.object(o.path+"content.", body); c.text != "" {
			rest.take("text")
			rest.take("result")
			o.keepRest("content", rest)
		} else {
			o.keep("content", body.Raw)
		}
	}
	if recipient := o.peek("recipient").Str; recipient != "" && recipient != "all" {
		m.Role = model.RoleTool
	} else if private && m.Role.Public() {
		m.Role = model.RoleSystem
	}
	if c.text == "" && c.files == nil && c.others == 0 && (!m.Role.Public() || body.Get("parts").IsArray()) && o.find("parts") < 0 {
		if m.Role.Public() { // every chat begins with an empty hidden one, which needs no word
			r.warn(n, "is empty, and was left out")
		}
		return
	}
	o.dropEmpty()
	r.add(n, o, m, c)
}

func (o *object) dropEmpty() {
	o.members = slices.DeleteFunc(o.members, func(m member) bool { return isEmpty(m.value) && m.value.Type != gjson.False })
}
