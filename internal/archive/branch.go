package archive

import (
	"slices"

	"github.com/tidwall/gjson"
)

// branch returns the nodes of a tree from its root to a leaf. It is nil if a parent is missing, or is its own ancestor.
func branch(nodes map[string]gjson.Result, leaf, parentKey string) (path []gjson.Result) {
	const libreChatRoot = "00000000-0000-0000-0000-000000000000"
	for id := leaf; id != "" && id != libreChatRoot; id = nodes[id].Get(parentKey).String() {
		if path = append(path, nodes[id]); !nodes[id].IsObject() || len(path) > len(nodes) {
			return nil
		}
	}
	slices.Reverse(path)
	return path
}

const otherBranches = "has edited or regenerated messages, of which only the branch that was last shown or written is imported"

// readLibreChat reads a list in which each message names its parent. It holds several branches if the export was asked for them.
func (r *record) readLibreChat(chat *object, messages gjson.Result) {
	r.format, r.ordered = "LibreChat's export", true
	list, nodes := messages.Array(), map[string]gjson.Result{}
	for _, message := range list {
		nodes[message.Get("messageId").String()] = message
	}
	path := branch(nodes, list[len(list)-1].Get("messageId").String(), "parentMessageId")
	if path == nil {
		path = list
	} else if len(path) < len(list) {
		r.warnings.Add(r.list, otherBranches)
	}
	for n := 0; n < len(path) && len(r.problems) < maxProblems; n++ {
		r.readMessage(n, path[n])
	}
	r.readChat(chat)
}
