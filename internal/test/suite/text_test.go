package suite

import (
	"encoding/json"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

// textField stores a text through one input field and, where it can be read, selects it again.
type textField struct {
	mutation, field string
	limit           int
	input           func(text string) Vars
	selection, path string
}

func (p *parley) textFields() []textField {
	starting := func(fields Vars) Vars {
		fields["projectId"] = p.project
		return fields
	}
	closing := func(fields Vars) Vars { return p.Start(p.project, nil).Input(fields) }
	fields := []textField{
		{"createProject", "name", 256, func(s string) Vars { return Vars{"name": s} }, "project { name }", "project.name"},
		{"sendMessage", "message.content", 100_000, func(s string) Vars { return closing(says(s)) },
			"conversation { lastMessage { content } }", "conversation.lastMessage.content"},
		{"startConversation", "message.content", 100_000, func(s string) Vars { return starting(says(s)) },
			"conversation { lastMessage { content } }", "conversation.lastMessage.content"},
		{"closeConversation", "closingMessage", 100_000, func(s string) Vars { return closing(Vars{"closingMessage": s}) },
			"conversation { lastMessage { content } }", "conversation.lastMessage.content"},
		{"closeConversation", "reason", 256, func(s string) Vars { return closing(Vars{"reason": s}) },
			reread("closure { reason }"), rereadPath + "closure.reason"},
		{"updateConversation", "title", 256, func(s string) Vars { return closing(Vars{"title": s}) }, reread("title"), rereadPath + "title"},
		{"updateProject", "name", 256, func(s string) Vars { return starting(Vars{"name": s}) }, "project { name }", "project.name"},
		{"createApiKey", "name", 256, func(s string) Vars { return starting(Vars{"name": s}) }, "apiKey { name }", "apiKey.name"},
		{"startConversation", "idempotencyKey", 256, func(s string) Vars { return starting(Vars{"idempotencyKey": s}) }, "conversation { id }", ""},
		{"sendMessage", "idempotencyKey", 256, func(s string) Vars {
			return p.Start(p.NewProject(), nil).Input(Vars{"idempotencyKey": s, "message": Vars{"content": "x"}})
		}, "conversation { id }", ""},
	}
	for _, name := range []string{"title", "channel"} {
		fields = append(fields, textField{"startConversation", name, 256, func(s string) Vars { return starting(Vars{name: s}) }, reread(name), rereadPath + name})
	}
	for _, who := range []string{"contact", "bot"} {
		for _, name := range []string{"externalId", "name"} {
			fields = append(fields, textField{"startConversation", who + "." + name, 256, func(s string) Vars {
				participant := Vars{"externalId": "x"}
				participant[name] = s
				return starting(Vars{who: participant})
			}, reread(who + " { " + name + " }"), rereadPath + who + "." + name})
		}
	}
	return fields
}

// reread selects from the newest conversation as stored, not as the mutation holds it.
func reread(fields string) string {
	return "conversation { project { conversations(size: 1) { nodes { " + fields + " } } } }"
}

const rereadPath = "conversation.project.conversations.nodes.0."

func TestTextIsStoredExactlyOrRefusedByName(t *testing.T) {
	p := start(t)
	for _, f := range p.textFields() {
		t.Run(f.mutation+" "+f.field, func(t *testing.T) {
			for _, text := range []string{`it's "a" ? ?0 $1 \ \\' %s -- ; 👍🏽 <b>` + "\u2028\r\n", strings.Repeat("😀", f.limit)} {
				answer := p.For(t).Mutate(f.mutation, f.input(text), f.selection)
				if f.path == "" {
					answer.At("conversation.id")
				} else {
					Equal(t, answer.Text(f.path), text)
				}
			}
			for _, text := range []string{"a\x00b", strings.Repeat("x", f.limit+1)} {
				p.For(t).Mutate(f.mutation, f.input(text), f.selection).Is(invalid(f.field))
			}
		})
	}
}

func TestMetadataLimits(t *testing.T) {
	p := start(t)
	nested := func(depth int) string { return strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth) }
	sized := func(bytes int) string { return `{"a":"` + strings.Repeat("x", bytes-8) + `"}` }
	const odd = `{"big":12345678901234567890123,"exact":0.10,"huge":1e400,"list":[],"?'\\":"\"😀<"}`
	for _, metadata := range []string{odd, nested(32), sized(64 << 10)} {
		raw := json.RawMessage(metadata)
		c := p.Start(p.project, Vars{"metadata": raw, "message": Vars{"content": "", "metadata": raw}})
		p.Mutate("closeConversation", c.Input(Vars{"metadata": raw}), "__typename")
		p.Read(c, `metadata lastMessage { metadata } closure { metadata }`).
			Is(`{"metadata":%[1]s,"lastMessage":{"metadata":%[1]s},"closure":{"metadata":%[1]s}}`, metadata)
	}
	for _, metadata := range []string{nested(33), sized(64<<10 + 1), `[1]`, `"text"`, `{"a":"\u0000"}`, `{"\u0000":1}`} {
		p.Mutate("startConversation", Vars{"projectId": p.project, "metadata": json.RawMessage(metadata)}, "__typename").Is(invalid("metadata"))
	}
	p.Mutate("startConversation", Vars{"projectId": p.project, "message": Vars{"content": ""}}, "__typename").Is(invalid("message.content"))
}

func TestNumbersWrittenInTheQueryAreKept(t *testing.T) {
	p := start(t)
	for range 2 { // the second run takes the query from the cache
		p.GraphQL(`mutation { startConversation(input: {projectId: ` + p.project + `, metadata: {n: [12345678901234567890123, 0.10], e: []}}) {
			... on StartConversationSuccess { conversation { metadata } } } }`).
			At("data.startConversation.conversation.metadata").Is(`{"n":[12345678901234567890123,0.10],"e":[]}`)
	}
}

func TestBodyLimit(t *testing.T) {
	p := start(t)
	padded := func(body string, size int) string { return body + strings.Repeat(" ", size-len(body)) }
	query, path := Operation("{ __typename }"), ConversationsPath(p.project)
	p.Do("POST", "/graphql", padded(query, 2<<20)).Under(200)
	p.Do("POST", path, padded(`{"message":"x"}`, 2<<20)).Under(201)
	p.Do("POST", "/graphql", padded(query, 2<<20+1)).Under(413).At("errors.0.extensions").Is(`{"code":"PAYLOAD_TOO_LARGE","limit":2097152}`)
	p.Do("POST", path, padded(`{"message":"x"}`, 2<<20+1)).Under(413).At("code").Is(`"PAYLOAD_TOO_LARGE"`)
}

func TestOddDocuments(t *testing.T) {
	p := start(t)
	p.Start(p.project, says("Hello"))
	p.InProject(p.project, `conversations { nodes { ... @defer { messageCount } } }`).Is(`{"conversations":{"nodes":[{"messageCount":1}]}}`)
	starting := func(fields string) Answer {
		return p.GraphQL(`mutation { startConversation(input: {projectId: ` + p.project + `, ` + fields + `}) {
			... on StartConversationSuccess { conversation { channel } } ... on ValidationError { fields { field } } } }`).At("data.startConversation")
	}
	starting(`title: "a\ud83d", channel: """x"""`).Is(`{"fields":[{"field":"title"}]}`)
	starting(`channel: """"\ud83d" """`).Is(`{"conversation":{"channel":"\"\\ud83d\" "}}`)
	for query, field := range map[string]string{
		`query($s: Boolean = true) { projects { size @include(if: $s) } }`:            "$s",
		`{ conversation(uuid: 99999999999999999999) { id } }`:                         "uuid",
		`{ conversation(uuid: {a: 1}) { id } }`:                                       "uuid",
		`{ project(id: 1) { conversations(filter: {createdFrom: 1e999}) { size } } }`: "filter.createdFrom",
	} {
		p.GraphQL(query, Vars{"s": nil}).At("errors.0.extensions.fields.#.field").Is(`[%q]`, field)
	}
}
