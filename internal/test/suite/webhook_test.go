package suite

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	. "parley/internal/test/harness"
)

// hooked is a server whose project has one webhook, to a receiver of the test's.
type hooked struct {
	*parley
	receiver   *Receiver
	id, secret string
}

func startHooked(t *testing.T, fields Vars, flags ...string) hooked {
	p := start(t, append([]string{"--webhook-allow-net=127.0.0.1/32", "--webhook-retries=1ms,1ms", "--poll-interval=50ms"}, flags...)...)
	h := hooked{parley: p, receiver: NewReceiver(t)}
	h.id, h.secret = p.NewWebhook(p.project, h.receiver.URL, fields)
	return h
}

func (h hooked) input(fields Vars) Vars {
	fields["projectId"], fields["webhookId"] = h.project, h.id
	return fields
}

// deliveries reads the log of the project's oldest webhook, oldest first.
func (p *parley) deliveries(fields string) Answer {
	return p.InProject(p.project, `webhooks { deliveries { nodes { `+fields+` } } }`).At("webhooks.@reverse.0.deliveries.nodes.@reverse")
}

// settled waits until no delivery is pending, and reads the log.
func (p *parley) settled(fields string) Answer {
	Eventually(p.T, "the deliveries have ended", func() bool { return !strings.Contains(p.deliveries("status").Body, "PENDING") })
	return p.deliveries(fields)
}

func signedBy(secret string, post Post) bool {
	return Must(standardwebhooks.NewWebhook(secret)).Verify([]byte(post.Body), post.Header) == nil
}

func TestStandardWebhookShowsTheStateAtTheEvent(t *testing.T) {
	h := startHooked(t, Vars{"events": []string{"MESSAGE_SENT", "CONVERSATION_CLOSED"}})
	h.at("2026-03-02T08:10:00Z")
	c := h.Start(h.project, Vars{"contact": Vars{"externalId": "u-1"}, "message": Vars{"content": "Hello"}})
	h.Close(c)
	first := h.receiver.Next().Reply(500)
	retry := h.receiver.Next().Reply(204)
	Equal(t, [2]string{retry.Header.Get("Webhook-Id"), retry.Body}, [2]string{first.Header.Get("Webhook-Id"), first.Body})
	Equal(t, signedBy(h.secret, retry), true)
	retry.Is(`{"type":"message.sent","timestamp":"2026-03-02T08:10:00Z","data":{"id":"2","cursor":%s,"projectId":"1","conversationId":"1",
		"actor":{"kind":"OWNER","subject":"ops"},
		"conversation":{"id":"1","uuid":%q,"title":"Hello","status":"ACTIVE","contact":{"externalId":"u-1","name":null},"bot":null,
			"channel":"api","metadata":null,"closure":null,"createdAt":"2026-03-02T08:10:00Z","updatedAt":"2026-03-02T08:10:00Z",
			"handler":"ASSISTANT","waitingSince":"2026-03-02T08:10:00Z"},
		"message":{"id":"1","sequence":1,"role":"USER","content":"Hello","metadata":null,"createdAt":"2026-03-02T08:10:00Z",
			"author":{"kind":"OWNER","subject":"ops","name":null}}}}`,
		h.Read(c, `events { nodes { cursor } }`).At("events.nodes.1.cursor").Body, c.UUID)
	h.receiver.Next().Reply(200).At("[type,data.conversation.closure]").
		Is(`["conversation.closed",{"reason":null,"closedAt":"2026-03-02T08:10:00Z","closedBy":{"kind":"OWNER","subject":"ops"},"metadata":null}]`)
	h.settled(`eventType status attempts { statusCode error }`).Is(`[
		{"eventType":"MESSAGE_SENT","status":"SUCCEEDED","attempts":[{"statusCode":500,"error":"the receiver answered 500"},{"statusCode":204,"error":null}]},
		{"eventType":"CONVERSATION_CLOSED","status":"SUCCEEDED","attempts":[{"statusCode":200,"error":null}]}]`)
}

func TestJelouWebhook(t *testing.T) {
	h := startHooked(t, Vars{"format": "JELOU", "credential": Vars{"kind": "BASIC", "username": "me", "secret": "pass"}})
	h.at("2026-03-02T08:24:31Z")
	_, key := h.NewKey(h.project)
	c := h.Start(h.project, jelouParties)
	key.Do("POST", jelouPath(h.project), jelouBody(`{"type":"text","text":"<&>\u2028"}`)).Under(200)
	post := h.receiver.Next().Reply(200)
	Equal(t, post.Body, fmt.Sprintf(`{"event":"conversation.close","timestamp":1772439871000,"field":"conversation","object":"conversation_event",`+
		`"event_type":"close","project_id":"1","room_id":%[1]q,"contact":{"id":"u-19","name":"Test User"},"conversation":{"id":%[1]q},`+
		`"bot":{"id":"b-7","name":"Helper"},"value":{"reason":"closed_by_operator","redirectPayload":{"text":"<&>%[2]s","type":"text"}}}`, c.UUID, "\u2028"))
	mac := hmac.New(sha256.New, []byte(h.secret))
	mac.Write([]byte(post.Body))
	Equal(t, post.Header.Get("X-Jelou-Signature"), fmt.Sprintf("sha256=%x", mac.Sum(nil)))
	Equal(t, post.Header.Get("Authorization"), "Basic bWU6cGFzcw==")
}

func TestJelouWebhookHasAReasonAndTheClosingMessageWhoeverCloses(t *testing.T) {
	h := startHooked(t, Vars{"format": "JELOU"})
	visitor := h.Visitor(h.project, "u-1")
	for want, closing := range map[string]func(c Ref){
		`{"reason":"closed_by_operator"}`: func(c Ref) { h.Do("PUT", c.Path()+"/close", "") },
		`{"reason":"closed_by_user"}`:     func(c Ref) { visitor.Do("POST", siteAssistPath(c.UUID), "") },
		`{"reason":"solved","redirectPayload":{"type":"text","text":"Bye"}}`: func(c Ref) {
			h.Mutate("closeConversation", c.Input(Vars{"reason": "solved", "closingMessage": "Bye"}), "__typename")
		},
	} {
		closing(visitor.Start(h.project, nil))
		h.receiver.Next().Reply(200).At("value").Is(want)
	}
}

func TestRotationOverlaps(t *testing.T) {
	h := startHooked(t, nil)
	rotate := func(overlap int) string {
		return h.Mutate("rotateWebhookSecret", h.input(Vars{"overlapSeconds": overlap}), "secret").Text("secret")
	}
	second := rotate(3600)
	h.Start(h.project, nil)
	post := h.receiver.Next().Reply(200)
	Equal(t, []bool{signedBy(h.secret, post), signedBy(second, post)}, []bool{true, true})
	third := rotate(0)
	h.Start(h.project, nil)
	post = h.receiver.Next().Reply(200)
	Equal(t, []bool{signedBy(h.secret, post), signedBy(second, post), signedBy(third, post)}, []bool{false, false, true})
}

func TestChangingAndDeletingAWebhook(t *testing.T) {
	h := startHooked(t, Vars{"credential": Vars{"kind": "BEARER", "secret": "old"}})
	moved := NewReceiver(t)
	for field, change := range map[string]Vars{
		"url":                 {"url": "ftp://127.0.0.1"},
		"events":              {"events": []string{}},
		"credential":          {"url": moved.URL},
		"credential.secret":   {"credential": Vars{"kind": "BEARER", "secret": "a\r\nX: y"}},
		"credential.username": {"credential": Vars{"kind": "BASIC", "secret": "a"}},
	} {
		h.Mutate("updateWebhook", h.input(change), "__typename").Is(invalid(field))
	}
	h.Mutate("createWebhook", Vars{"projectId": h.project, "url": moved.URL, "format": "JELOU", "events": []string{"MESSAGE_SENT"}}, "secret").Is(invalid("events"))
	h.Mutate("updateWebhook", h.input(Vars{"enabled": false}), "__typename")
	h.Start(h.project, nil)
	h.Mutate("updateWebhook", h.input(Vars{
		"enabled": true, "url": moved.URL, "events": []string{"MESSAGE_SENT"}, "credential": Vars{"kind": "API_KEY", "secret": "new"},
	}), "webhook { url events enabled credentialKind }").
		Is(`{"webhook":{"url":%q,"events":["MESSAGE_SENT"],"enabled":true,"credentialKind":"API_KEY"}}`, moved.URL)
	c := h.Start(h.project, says("Hello"))
	header := moved.Next().Reply(200).Header
	Equal(t, []string{header.Get("X-Api-Key"), header.Get("Authorization")}, []string{"new", ""})
	h.settled("eventType").Is(`[{"eventType":"MESSAGE_SENT"}]`)

	h.Mutate("deleteWebhook", h.input(Vars{}), "webhookId").Is(`{"webhookId":%q}`, h.id)
	h.Mutate("deleteWebhook", h.input(Vars{}), "webhookId").At("code").Is(`"NOT_FOUND_WEBHOOK"`)
	h.Send(c, "USER", "Unheard")
	Equal(t, Count(t, h.sql(), `SELECT count(*) FROM deliveries`), 1)
}

func TestLoopbackIsRefusedUnlessAllowed(t *testing.T) {
	p := start(t, "--webhook-retries=1ms", "--poll-interval=50ms")
	receiver := NewReceiver(t)
	p.NewWebhook(p.project, strings.Replace(receiver.URL, "127.0.0.1", "localhost", 1), nil)
	p.Start(p.project, nil)
	log := p.settled("status attempts { error }")
	log.At("0.status").Is(`"FAILED"`)
	Equal(t, strings.HasSuffix(log.Text("0.attempts.0.error"), "start Parley with --webhook-allow-net"), true)
	Equal(t, receiver.Waiting(), 0)
}
