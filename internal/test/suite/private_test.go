package suite

import (
	"strings"
	"testing"
	"time"

	"parley/internal/auth"
	. "parley/internal/test/harness"
	"parley/model"
)

func TestEachMessageHasItsAuthor(t *testing.T) {
	p := start(t)
	keyID, key := p.NewKey(p.project)
	visitor := p.Visitor(p.project, "u-1")
	named := p.As(Must(Must(auth.NewTokens(secret)).Sign(model.Caller{Kind: model.ActorOwner, TenantID: "acme", Subject: "s-7", Name: "Support"}, time.Now().Add(time.Hour))))
	c := visitor.Start(p.project, Vars{"contact": Vars{"externalId": "u-1", "name": "Customer 1"}, "message": Vars{"content": "Hello"}})
	key.Send(c, "ASSISTANT", "Hi")
	named.Send(c, "AGENT", "Hi too")
	p.Mutate("closeConversation", c.Input(Vars{"closingMessage": "Bye"}), "__typename")

	const authors, own = `messages { nodes { author { kind subject name } } }`, `{"kind":"VISITOR","subject":"u-1","name":"Customer 1"}`
	p.Read(c, authors).At("messages.nodes.#.author").Is(`[`+own+`,{"kind":"API_KEY","subject":%q,"name":null},
		{"kind":"OWNER","subject":"s-7","name":"Support"},{"kind":"OWNER","subject":"ops","name":null}]`, keyID)
	visitor.Read(c, authors).At("messages.nodes.#.author").Is(`[` + own + `,{"kind":"API_KEY","subject":null,"name":null},
		{"kind":"OWNER","subject":null,"name":"Support"},{"kind":"OWNER","subject":null,"name":null}]`)
}

func TestPrivateKeysReachNoVisitorByAnyPath(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	const message, conversation = `metadata privateKeys`, `metadata privateKeys lastMessage { metadata privateKeys }`
	const event = `changes message { ` + message + ` } conversation { ` + conversation + ` }`
	cursor := p.InProject(p.project, "eventCursor").At("eventCursor").Body
	live := visitor.OverSSE("projectId: "+p.project, event)
	metadata, keys := Vars{"shown": 1, "hidden": marker}, []string{"hidden", marker}
	c := p.Start(p.project, Vars{
		"contact": Vars{"externalId": "u-1"}, "metadata": metadata, "privateKeys": keys,
		"message": Vars{"role": "ASSISTANT", "content": "", "metadata": Vars{"hidden": marker}, "privateKeys": keys},
	})
	for _, metadata := range []Vars{{"hidden": marker}, metadata} {
		p.Mutate("sendMessage", c.Input(Vars{"message": Vars{"role": "ASSISTANT", "content": "Hi", "metadata": metadata, "privateKeys": keys}}), "__typename")
	}
	const all = `metadata privateKeys messages { nodes { ` + message + ` } }`
	visitor.Read(c, all).Is(`{"metadata":{"shown":1},"privateKeys":[],"messages":{"nodes":[
		{"metadata":{},"privateKeys":[]},{"metadata":null,"privateKeys":[]},{"metadata":{"shown":1},"privateKeys":[]}]}}`)
	p.Read(c, conversation).Is(`{"metadata":%[1]s,"privateKeys":%[2]s,"lastMessage":{"metadata":%[1]s,"privateKeys":%[2]s}}`, JSON(metadata), JSON(keys))

	replay := visitor.OverSSE("projectId: "+p.project+", after: "+cursor, event)
	answers := []Answer{
		visitor.InProject(p.project, `events { nodes { `+event+` } } conversations { nodes { `+conversation+` messagesConnection { nodes { `+message+` } } } }`),
		visitor.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { ` + conversation + ` events { nodes { ` + event + ` } } } }`).At("data.conversation"),
		visitor.Mutate("sendMessage", c.Input(says("More")), `conversation { `+conversation+` }`).At("conversation"),
		visitor.Do("GET", c.Path(), "").Under(200),
		visitor.Do("POST", siteAssistPath(c.UUID), "").Under(200),
	}
	for range 4 {
		answers = append(answers, live.Next(), replay.Next())
	}
	for i, answer := range answers {
		if strings.Contains(answer.Body, marker) || strings.Contains(answer.Body, "hidden") {
			t.Errorf("answer %d: %s", i, answer.Body)
		}
	}
}

func TestPrivateKeysAreTheTeamsToSet(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	c := visitor.Start(p.project, Vars{"metadata": Vars{"a": 1}})
	visitor.Mutate("startConversation", Vars{"projectId": p.project, "privateKeys": []string{"a"}}, "__typename").At("code").Is(`"FORBIDDEN"`)
	hiding := func(keys ...string) Vars {
		return c.Input(Vars{"idempotencyKey": "k", "message": Vars{"content": "Hi", "privateKeys": keys}})
	}
	visitor.Mutate("sendMessage", hiding("a"), "__typename").At("code").Is(`"FORBIDDEN"`)
	p.Mutate("sendMessage", hiding(strings.Fields(Repeat(65, "k# "))...), "__typename").Is(invalid("message.privateKeys"))
	p.Mutate("sendMessage", hiding("a", "\x00"), "__typename").Is(invalid("message.privateKeys[1]"))
	first := p.Mutate("sendMessage", hiding("a", "b"), "message { id }")
	p.Mutate("sendMessage", hiding("b", "a", "b"), "message { id }").Is(first.Body)
	p.Mutate("sendMessage", hiding(), "__typename").At("code").Is(`"CONFLICT_IDEMPOTENCY_KEY"`)

	for _, update := range []Vars{
		{"privateKeys": []string{"b"}}, {"metadata": Vars{"a": 1, "b": 2}}, {"title": "New", "metadata": Vars{"a": 1, "b": 3}},
		{"privateKeys": []string{"b"}}, {"privateKeys": []string{}},
	} {
		p.Mutate("updateConversation", c.Input(update), "conversation { id }").At("conversation")
	}
	const changes = `events { nodes { changes } }`
	p.Read(c, changes).At("events.nodes.#.changes").Is(`[null,null,["privateKeys"],["metadata"],["title","metadata"],["privateKeys"]]`)
	visitor.Read(c, changes).At("events.nodes.#.changes").Is(`[null,null,["title"],["metadata"]]`)
}
