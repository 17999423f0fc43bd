package archive

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"parley/model"
)

// record is one conversation as any format's reader has understood it, with what there is to say about it.
type record struct {
	model.Transcript
	reading
	warnings model.Problems
	format   string

	// own is true of an export, which is taken as it is. ordered is true if the format itself fixes the order of messages.
	own, ordered bool
	keepIDs      bool
	files        *spool
	list         string                 // the key of its messages
	places       map[*model.Message]int // in that list
	userWord     string                 // by which the file has first named the role USER
	unread       int                    // messages whose text was not found
}

// format is one way in which a JSON object holds a conversation. It is recognised by the key of its messages.
type format struct {
	name, key string
	read      func(r *record, chat *object, messages gjson.Result)
}

var formats = []format{
	{"chats with a list of messages", "messages", (*record).readMessages},
	{"ChatGPT's export", "mapping", (*record).readChatGPT},
	{"ShareGPT", "conversations", (*record).readList},
	{"ShareGPT", "conversation", (*record).readList},
	{"Gemini", "contents", (*record).readList},
	{"Claude's export", "chatMessages", (*record).readClaude},
}

const (
	notUTF8 = "is not UTF-8. Name the file's encoding, as in --encoding windows-1252, or save it as UTF-8"
	// maxProblems is where the reading of a hopeless record stops.
	maxProblems = 20
)

// readRecord reads what should be one conversation, with the ids that it has.
func readRecord(p piece, options Options, now model.Time) *record {
	r := &record{reading: reading{fold: fold, order: options.DateOrder}, keepIDs: options.KeepIDs, files: p.files, warnings: p.doubts, places: map[*model.Message]int{}}
	if !utf8.Valid(p.text) {
		r.problems.Add("the record", notUTF8)
		return r
	}
	text := model.ExposeBadUnicode(p.text)
	if !json.Valid(text) {
		r.problems.Add("the record", fmt.Sprintf("is not valid JSON (%v)", json.Unmarshal(text, new(struct{}))))
		return r
	}
	value := gjson.ParseBytes(text)
	if !value.IsObject() {
		r.problems.Add("the record", "must be an object with messages")
		return r
	}
	if r.read(r.object("", value)); len(r.problems) == 0 && !r.own {
		r.settle(now)
	}
	if len(r.problems) == 0 {
		r.validate()
	}
	if len(r.problems) == 0 && r.Fingerprint == "" {
		r.Fingerprint = fingerprintOf(value, options.KeepIDs)
	}
	if options.Encoding != "" && strings.ContainsRune(value.Raw, utf8.RuneError) {
		r.warnings.Add("the record", "has bytes that mean nothing in this --encoding, and each became U+FFFD")
	}
	return r
}

func (r *record) read(chat *object) {
	for _, f := range formats {
		messages := chat.peek(f.key)
		if fits := messages.IsArray() != (f.key == "mapping") && messages.Type == gjson.JSON; fits && (f.key == "messages" || !isEmpty(messages)) {
			if f.key != "messages" && messages.Get("0.messages").IsArray() {
				r.problems.Add(f.key, `is a list of chats. Give that list alone, without the object around it, as jq ".`+f.key+`" does`)
				return
			}
			r.format, r.list = f.name, chat.members[chat.find(f.key)].key.Str
			f.read(r, chat, chat.take(f.key))
			return
		}
	}
	expected := "is required, and must be a list. Or give ShareGPT, ChatGPT's export, or CSV with a row for each message"
	if chat.find("role") >= 0 || chat.find("content") >= 0 {
		expected = `is required, but this record is one message. Put each conversation's messages into {"messages": [...]}`
	}
	r.problems.Add("messages", fmt.Sprintf("%s (found the keys %s)", expected, listing(chat.keys())))
}

// pathOf begins the path of all that is in the nth message of the file's record.
func (r *record) pathOf(n int) string { return r.list + "[" + strconv.Itoa(n) + "]." }

// warn notes something about a message.
func (r *record) warn(n int, warning string) {
	r.warnings.Add(strings.TrimSuffix(r.pathOf(n), "."), warning)
}

var messageField = regexp.MustCompile(`^\w+\[(\d+)\]`)

// validate holds the record to the API's limits, and names each message by its place in the file.
func (r *record) validate() {
	if r.unread > 0 && r.unread == len(r.Messages) {
		r.problems.Add(r.list, "has no text under a key that Parley knows, such as content, parts, text, body or value"+detailOf(r.warnings[len(r.warnings)-1].Message))
		return
	}
	for _, problem := range r.Problems() {
		if found := messageField.FindStringSubmatch(problem.Field); found != nil && strings.HasPrefix(problem.Field, "messages") {
			i, _ := strconv.Atoi(found[1])
			problem.Field = strings.TrimSuffix(r.pathOf(r.places[r.Messages[i]]), ".") + problem.Field[len(found[0]):]
		}
		r.problems = append(r.problems, problem)
	}
}

// hidden returns the private keys of something whose metadata has gained these keys of another system.
func hidden(given, foreign []string) (list model.JSON) {
	if keys := slices.Concat(given, foreign); len(keys) > 0 {
		if len(foreign) > 0 {
			keys = slices.Compact(slices.Sorted(slices.Values(keys)))
		}
		list, _ = model.EncodeJSON(keys) // of strings
	}
	return list
}
