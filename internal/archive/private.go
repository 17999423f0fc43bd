package archive

import (
	"regexp"
	"slices"
	"strings"

	"parley/model"
)

// What is here finds what a file marks as not for visitors.

func (o *object) isPrivate() bool { return slices.ContainsFunc(o.members, member.hides) }

// hides reports whether a key marks its message or part as internal. A flag that says neither yes nor no does, if its whole
// name is known.
func (m member) hides() bool {
	hiding, showing := hasWord(m.folded, hidingWords), hasWord(m.folded, showingWords)
	if (hiding || showing) && idKey.MatchString(m.key.Str) { // such as an internal_id of 1
		return false
	}
	if !hiding && !showing {
		if m.folded == "visibility" {
			return isString(m.value) && !slices.Contains(publicKinds, fold(m.value.Str))
		}
		return hasWord(m.folded, kindWords) && slices.Contains(privateKinds, fold(m.value.Str))
	}
	if yes, known := truth(m.value); known {
		return yes == hiding
	}
	return !isEmpty(m.value) && slices.Contains(sureFlags, m.folded)
}

func hasWord(name string, words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
}

// thoughts are how some models and chat pages put reasoning, and calls of tools, into an answer. A chat template may have
// written the opening tag itself, and an answer that was cut off lacks the closing one.
var thoughts = regexp.MustCompile(`(?s)` + strings.Join([]string{
	`^(?:\s*(?:<think>.*?(?:</think>|$)|<thinking>.*?(?:</thinking>|$)|<details type="(?:reasoning|tool_calls)".*?</details>))+\s*`,
	`^.*?\n</think>(?:\s*\n|$)`,
	`\s*(?:<tool_call>\s*\{.*?(?:</tool_call>|$)|<functioncall>\s*\{.*)`,
}, "|"))

func (c *content) setThoughtsAside(o *object) {
	if !hasWord(c.text, []string{"think", "<details", "call>"}) || !strings.Contains(c.text, "<") {
		return
	}
	if aside := thoughts.FindAllString(c.text, -1); aside != nil {
		quoted, _ := model.EncodeJSON(strings.Join(each(aside, strings.TrimSpace), "\n")) // of a string
		o.keep("inlineReasoning", string(quoted))
		c.text, c.internal = thoughts.ReplaceAllLiteralString(c.text, ""), true
	}
}
