package suite

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

func TestKeyIsShownOnceStoredHashedAndRevocable(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00Z")
	id, client := p.NewKey(p.project)
	key, list := client.Header.Get("X-Api-Key"), ConversationsPath(p.project)
	Equal(t, strings.HasPrefix(key, "parley_"), true)
	Equal(t, Count(t, p.sql(), `SELECT count(*) FROM api_keys WHERE name || hint || hash LIKE $1`, "%"+key[12:]+"%"), 0)

	other := serve(t, p.database).nobody
	forms := []Client{other.With("X-Api-Key", key), other.As(key), other.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("any:"+key)))}
	for _, form := range forms {
		form.Do("GET", list, "").Under(200)
	}
	for range 2 {
		p.Mutate("revokeApiKey", Vars{"projectId": p.project, "apiKeyId": id}, "apiKey { revokedAt }").Is(`{"apiKey":{"revokedAt":"2026-03-02T08:10:00Z"}}`)
		p.at("2026-03-03T00:00:00Z")
	}
	for _, form := range forms {
		form.Do("GET", list, "").Under(401)
	}
	p.Mutate("revokeApiKey", Vars{"projectId": p.NewProject(), "apiKeyId": id}, "__typename").At("code").Is(`"NOT_FOUND_API_KEY"`)

	p.NewKey(p.project)
	after := p.InProject(p.project, `apiKeys(size: 1) { pageInfo { endCursor } }`).At("apiKeys.pageInfo.endCursor").Body
	p.InProject(p.project, `apiKeys(after: `+after+`) { nodes { id name hint } }`).At("apiKeys.nodes").Is(`[{"id":%q,"name":"Backend","hint":%q}]`, id, key[:11])
}

func TestVisitorNeverSeesHiddenMessages(t *testing.T) {
	p := start(t)
	visitor := p.Visitor(p.project, "u-1")
	c := visitor.Start(p.project, nil)
	for _, role := range []string{"SYSTEM", "USER", "TOOL", "ASSISTANT", "TOOL"} {
		p.Send(c, role, role)
	}
	p.Close(c)
	visitor.Read(c, `title contact { externalId } messageCount lastMessage { content } closure { closedBy { kind subject } }
		messages(size: 1, page: 1) { totalElements nodes { sequence content } } events { nodes { message { sequence content } } }`).
		Is(`{"title":"USER","contact":{"externalId":"u-1"},"messageCount":2,"lastMessage":{"content":"ASSISTANT"},
			"closure":{"closedBy":{"kind":"OWNER","subject":null}},
			"messages":{"totalElements":2,"nodes":[{"sequence":2,"content":"ASSISTANT"}]},
			"events":{"nodes":[{"message":null},{"message":{"sequence":1,"content":"USER"}},{"message":{"sequence":2,"content":"ASSISTANT"}},{"message":null}]}}`)
	visitor.InProject(p.project, `events { nodes { id } }`).At("events.nodes.#").Is("4")
	visitor.Do("GET", c.Path(), "").At("data.[messageCount,messages.content.#.role]").Is(`[2,["USER","ASSISTANT"]]`)
	p.Read(c, "messageCount").Is(`{"messageCount":5}`)
}

func TestVisitorTokens(t *testing.T) {
	p := start(t)
	both := p.As(sign("HS256", secret, Vars{"visitorOf": p.project}))
	both.Mutate("createProject", Vars{"name": "Mine"}, "__typename").At("code").Is(`"FORBIDDEN"`)
	both.Do("GET", ConversationsPath(p.NewProject()), "").Under(403)
	p.As(sign("HS256", secret, Vars{"visitorOf": "none"})).Do("GET", ConversationsPath(p.project), "").Under(401)

	input := Vars{"projectId": p.project, "contactId": "u-1", "ttlSeconds": 600}
	earliest := time.Now().Add(599 * time.Second)
	expiry := Must(time.Parse(time.RFC3339, p.Mutate("createVisitorToken", input, "expiresAt").Text("expiresAt")))
	Equal(t, expiry.After(earliest) && expiry.Before(time.Now().Add(601*time.Second)), true)
	input["ttlSeconds"] = 0
	p.Mutate("createVisitorToken", input, "token").Is(invalid("ttlSeconds"))
}

func TestEventLogSaysWhoDidWhatAndOnlyOnce(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00Z")
	keyID, key := p.NewKey(p.project)
	before := p.InProject(p.project, "eventCursor").At("eventCursor").Body
	var c Ref
	for range 2 {
		c = p.Visitor(p.project, "u-1").Start(p.project, Vars{"idempotencyKey": "k", "message": Vars{"content": "Hello"}})
		key.Mutate("closeConversation", c.Input(Vars{"reason": "solved", "closingMessage": "Bye"}), "__typename")
		p.Mutate("sendMessage", c.Input(says("Late")), "__typename")
	}
	const fields = `nodes { type occurredAt conversationId actor { kind subject } message { content } closure { reason } conversation { status } }`
	event := func(kind, actor, subject, message, closure string) string {
		return `{"type":"` + kind + `","occurredAt":"2026-03-02T08:10:00Z","conversationId":"` + c.ID + `","actor":{"kind":"` + actor +
			`","subject":"` + subject + `"},"message":` + message + `,"closure":` + closure + `,"conversation":{"status":"CLOSED"}}`
	}
	want := `{"events":{"nodes":[` + strings.Join([]string{
		event("CONVERSATION_STARTED", "VISITOR", "u-1", "null", "null"),
		event("MESSAGE_SENT", "VISITOR", "u-1", `{"content":"Hello"}`, "null"),
		event("MESSAGE_SENT", "API_KEY", keyID, `{"content":"Bye"}`, "null"),
		event("CONVERSATION_CLOSED", "API_KEY", keyID, "null", `{"reason":"solved"}`),
	}, ",") + `]}}`
	p.InProject(p.project, `events(after: `+before+`) { `+fields+` }`).Is(want)
	p.Read(c, `events { `+fields+` }`).Is(want)

	page := p.InProject(p.project, `events(size: 3) { pageInfo { hasNextPage endCursor } }`).At("events.pageInfo")
	page.At("hasNextPage").Is("true")
	p.InProject(p.project, `eventCursor events(after: `+page.At("endCursor").Body+`) { nodes { cursor } }`).
		Is(`{"eventCursor":%[1]s,"events":{"nodes":[{"cursor":%[1]s}]}}`, p.Read(c, `events { nodes { cursor } }`).At("events.nodes.3.cursor").Body)
}
