package suite

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"parley/internal/auth"
	. "parley/internal/test/harness"
	"parley/model"
)

func renewing(key, token string) Vars { return Vars{"publishableKey": key, "previousToken": token} }

func TestWidgetSettings(t *testing.T) {
	p := start(t)
	const fields = "settings { widgetOrigins widgetTitle widgetGreeting publishableKey }"
	p.InProject(p.project, fields).At("settings").Is(`{"widgetOrigins":[],"widgetTitle":null,"widgetGreeting":null,"publishableKey":null}`)
	p.settle(Vars{"widgetTitle": "<Help>", "widgetGreeting": "Hello"})
	p.InProject(p.project, fields).At("settings").Is(`{"widgetOrigins":[],"widgetTitle":"<Help>","widgetGreeting":"Hello","publishableKey":null}`)
	key := p.OpenToGuests(p.project)
	p.settle(Vars{"widgetOrigins": []string{"HTTPS://Shop.example:443/", "http://localhost:3000", Shop}, "widgetGreeting": ""})
	p.InProject(p.project, fields).At("settings").
		Is(`{"widgetOrigins":[%q,"http://localhost:3000"],"widgetTitle":"<Help>","widgetGreeting":null,"publishableKey":%q}`, Shop, key)
	guest, _ := p.Guest(key)
	guest.InProject(p.project, "widgetTitle widgetGreeting").Is(`{"widgetTitle":"<Help>","widgetGreeting":null}`)

	update := func(fields Vars) Answer {
		fields["projectId"] = p.project
		return p.Mutate("updateProject", fields, "__typename")
	}
	for _, bad := range []string{"*", "https://*.example", "shop.example", Shop + "/chat", "null", "", "https://bücher.example", "https://a\x00", "https://u:p@a.example"} {
		update(Vars{"widgetOrigins": []string{Shop, bad}}).Is(invalid("widgetOrigins[1]"))
	}
	update(Vars{"widgetOrigins": strings.Fields(strings.Repeat(Shop+" ", 21))}).Is(invalid("widgetOrigins"))
	update(Vars{"widgetTitle": strings.Repeat("x", 257)}).Is(invalid("widgetTitle"))
	update(Vars{"widgetGreeting": strings.Repeat("x", 2001)}).Is(invalid("widgetGreeting"))
}

func TestAGuestIsAVisitorOfItsOwn(t *testing.T) {
	p := start(t)
	key := p.OpenToGuests(p.project)
	guest, created := p.Guest(key)
	other, _ := p.Guest(key)
	Equal(t, created.Text("projectId"), p.project)
	c := guest.Start(p.project, says("Hello"))
	p.Read(c, "contact { externalId }").Is(`{"contact":{"externalId":%q}}`, created.Text("contactId"))
	other.InProject(p.project, "conversations { totalElements }").Is(`{"conversations":{"totalElements":0}}`)
	other.Mutate("sendMessage", c.Input(says("Mine?")), "__typename").At("code").Is(`"FORBIDDEN"`)
	guest.Mutate("startConversation", Vars{"projectId": p.project, "contact": Vars{"externalId": "u-1"}}, "__typename").At("code").Is(`"FORBIDDEN"`)
}

func TestAPublishableKeyOpensNothingElse(t *testing.T) {
	p := start(t)
	key := p.OpenToGuests(p.project)
	page := p.nobody.With("Origin", Shop)
	for _, c := range []Client{page.As(key), page.With("X-Api-Key", key)} {
		c.GraphQL("{ projects { totalElements } }").Under(401)
		c.Do("GET", ConversationsPath(p.project), "").Under(401)
	}
	page.GraphQL(fmt.Sprintf(`mutation { createGuestToken(input: {publishableKey: %q}) { __typename } ...on Mutation { createProject(input: {name: "x"}) { __typename } } }`, key)).Under(401)
	for _, c := range []Client{p.nobody, p.nobody.With("Origin", "https://other.example"), p.nobody.With("Origin", Shop+".other.example"), p.nobody.With("Origin", p.URL)} {
		c.Mutate("createGuestToken", Vars{"publishableKey": key}, "token").Is(`{"__typename":"ForbiddenError","code":"FORBIDDEN"}`)
	}
	for _, bad := range []string{"", key + "x", "pk_\x00", "pk_" + strings.Repeat("x", 1<<20)} {
		page.Mutate("createGuestToken", Vars{"publishableKey": bad}, "token").Is(invalid("publishableKey"))
	}
}

func TestOnlyAGuestIsRenewed(t *testing.T) {
	p := start(t)
	key, page := p.OpenToGuests(p.project), p.nobody.With("Origin", Shop)
	guest, created := p.Guest(key)
	c, contact := guest.Start(p.project, nil), created.Text("contactId")
	expired := func(ago time.Duration) string {
		return Must(Must(auth.NewTokens(secret)).Sign(model.Caller{Kind: model.ActorVisitor, Guest: true, ProjectID: 1, Subject: contact}, time.Now().Add(-ago)))
	}
	const day = 24 * time.Hour
	p.nobody.As(expired(time.Second)).GraphQL("{ projects { totalElements } }").Under(401)
	for _, token := range []string{created.Text("token"), expired(89 * day)} {
		renewed := page.Mutate("createGuestToken", renewing(key, token), "token contactId")
		Equal(t, renewed.Text("contactId"), contact)
		page.As(renewed.Text("token")).Read(c, "id").Is(`{"id":%q}`, c.ID)
		page.Mutate("createGuestToken", renewing(key, renewed.Text("token")), "contactId").Is(`{"contactId":%q}`, contact)
	}
	_, foreign := p.Guest(p.OpenToGuests(p.NewProject()))
	forged := Must(Must(auth.NewTokens(secret+"?")).Sign(model.Caller{Kind: model.ActorVisitor, Guest: true, ProjectID: 1, Subject: "u-1"}, time.Now().Add(day)))
	bearer := func(c Client) string { return strings.TrimPrefix(c.Header.Get("Authorization"), "Bearer ") }
	for _, token := range []string{
		expired(91 * day), foreign.Text("token"), forged, "", "junk", bearer(p.Client), bearer(p.Visitor(p.project, "u-1")), bearer(p.Visitor(p.project, contact)),
	} {
		page.Mutate("createGuestToken", renewing(key, token), "token").Is(invalid("previousToken"))
	}
}

func TestAGuestThatWasMergedOrDeletedIsNotRenewed(t *testing.T) {
	p := start(t)
	key, page := p.OpenToGuests(p.project), p.nobody.With("Origin", Shop)
	merged, first := p.Guest(key)
	_, second := p.Guest(key)
	p.Mutate("mergeContact", merging(p.project, merged, "u-1"), "finished").At("finished")
	p.Mutate("deleteContact", Vars{"projectId": p.project, "contactId": second.Text("contactId")}, "finished").At("finished")
	for _, created := range []Answer{first, second} {
		page.Mutate("createGuestToken", renewing(key, created.Text("token")), "token").Is(invalid("previousToken"))
		// As a renewal would sign it that had checked just before the end.
		late := model.Caller{Kind: model.ActorVisitor, Guest: true, ProjectID: 1, Subject: created.Text("contactId")}
		page.As(Must(Must(auth.NewTokens(secret)).Sign(late, time.Now().Add(time.Hour)))).GraphQL("{ projects { totalElements } }").Under(401)
	}
}

func TestRotatingTheKeyKeepsTheGuests(t *testing.T) {
	p := start(t)
	old, page := p.OpenToGuests(p.project), p.nobody.With("Origin", Shop)
	_, created := p.Guest(old)
	key := p.Mutate("rotatePublishableKey", Vars{"projectId": p.project}, "project { settings { publishableKey } }").Text("project.settings.publishableKey")
	page.Mutate("createGuestToken", renewing(old, created.Text("token")), "token").Is(invalid("publishableKey"))
	page.Mutate("createGuestToken", renewing(key, created.Text("token")), "contactId").Is(`{"contactId":%q}`, created.Text("contactId"))
	p.settle(Vars{"widgetOrigins": []string{}})
	page.Mutate("createGuestToken", renewing(key, created.Text("token")), "token").At("code").Is(`"FORBIDDEN"`)
	p.OpenToGuests(p.project)
	p.Mutate("deleteProject", Vars{"projectId": p.project}, "projectId").At("projectId")
	page.Mutate("createGuestToken", Vars{"publishableKey": key}, "token").Is(invalid("publishableKey"))
	Equal(t, Count(t, p.sql(), `SELECT (SELECT count(*) FROM widgets) + (SELECT count(*) FROM widget_origins)`), 0)
}

func TestAWidgetOriginIsOpenToThatProjectsVisitorsAlone(t *testing.T) {
	p := start(t)
	guest, _ := p.Guest(p.OpenToGuests(p.project))
	_, key := p.NewKey(p.project)
	for name, row := range map[string]struct {
		c             Client
		origin        string
		cors, sockets bool
	}{
		"a guest":                   {guest, Shop, true, true},
		"a visitor":                 {p.Visitor(p.project, "u-1"), Shop, true, true},
		"a bad token, to be told":   {p.nobody.As("junk"), Shop, true, false},
		"a guest elsewhere":         {guest, "https://other.example", false, false},
		"another project's visitor": {p.Visitor(p.NewProject(), "u-1"), Shop, false, false},
		"an owner":                  {p.Client, Shop, false, false},
		"a key":                     {key, Shop, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			c := row.c.With("Origin", row.origin)
			Equal(t, c.GraphQL("{ projects { totalElements } }").Header.Get("Access-Control-Allow-Origin") == row.origin, row.cors)
			socket, err := c.Dial()
			if err == nil {
				_, err = socket.Read()
				socket.Close()
			}
			Equal(t, err == nil, row.sockets)
		})
	}
	preflight := func() string {
		return p.nobody.With("Origin", Shop).With("Access-Control-Request-Method", "POST").Do("OPTIONS", "/graphql", "").Header.Get("Access-Control-Allow-Origin")
	}
	Equal(t, preflight(), Shop)
	p.settle(Vars{"widgetOrigins": []string{}})
	Equal(t, preflight(), "")
}

func TestNewGuestsAreBoundedForEachAddress(t *testing.T) {
	p := start(t, "--rate-limit=5000", "--guests-per-address=3", "--trusted-proxy=127.0.0.1/32")
	key := p.OpenToGuests(p.project)
	from := func(address string) Client { return p.nobody.With("Origin", Shop).With("X-Forwarded-For", address) }
	var calls strings.Builder
	for i := range 100 {
		fmt.Fprintf(&calls, "g%d: createGuestToken(input: $in) { ... on CreateGuestTokenSuccess { token } } ", i)
	}
	token := from("2001:db8::1").Mutate("createGuestToken", Vars{"publishableKey": key}, "token").Text("token")
	many := from("2001:db8::2").GraphQL("mutation($in: CreateGuestTokenInput!) {"+calls.String()+"}", Vars{"in": Vars{"publishableKey": key}}).Under(429)
	many.At("errors.0.path").Is(`["g2"]`)
	Equal(t, many.Header.Get("Retry-After"), "1200")
	from("2001:db8::1").Mutate("createGuestToken", renewing(key, token), "token").At("token")
	from("192.0.2.1").Mutate("createGuestToken", Vars{"publishableKey": key}, "token").At("token")
	from("2001:db8::1").Mutate("createGuestToken", Vars{"publishableKey": p.OpenToGuests(p.NewProject())}, "token").At("token")
}

func TestAGuestsDayIsBoundedExactlyOnAllProcesses(t *testing.T) {
	flags := []string{"--guest-conversations=2", "--guest-messages=10", "--guest-bytes=1000"}
	p := start(t, flags...)
	second := serve(t, p.database, flags...)
	key := p.OpenToGuests(p.project)
	guest, _ := p.Guest(key)
	limitOf := func(a Answer) string { return a.Under(429).Text("errors.0.extensions.limit") }
	c := guest.Start(p.project, says("One"))
	guest.Do("POST", ConversationsPath(p.project), `{"message":"Two"}`).Under(201)
	Equal(t, limitOf(guest.Mutate("startConversation", Vars{"projectId": p.project}, "__typename")), "2")
	Equal(t, limitOf(guest.Mutate("sendMessage", c.Input(says(strings.Repeat("x", 995))), "__typename")), "1000")
	keyed := c.Input(Vars{"message": Vars{"content": "Three"}, "idempotencyKey": "k"})
	sent := guest.Mutate("sendMessage", keyed, "message { id }")
	race(20, func(i int) Answer {
		through := guest
		through.URL = []string{p.URL, second.URL}[i%2]
		return through.Do("POST", c.Path()+"/messages", `{"content":"More"}`)
	})
	p.Read(c, "messageCount").Is(`{"messageCount":9}`)
	guest.Mutate("sendMessage", keyed, "message { id }").Is(sent.Body)
	Equal(t, limitOf(guest.Mutate("rateConversation", c.Input(Vars{"score": 1}), "__typename")), "10")
	Equal(t, limitOf(guest.Mutate("retractMessages", c.Input(Vars{"fromMessageId": sent.Text("message.id")}), "__typename")), "10")
	Equal(t, limitOf(guest.Mutate("closeConversation", c.Input(Vars{"metadata": Vars{"a": strings.Repeat("x", 1000)}}), "__typename")), "1000")
	guest.Mutate("handOver", c.Input(Vars{"to": "TEAM"}), "conversation { handler }").At("conversation")

	other, _ := p.Guest(key)
	other.Start(p.project, says("Mine"))
	for visitor, i := p.Visitor(p.project, "u-1"), 0; i < 3; i++ {
		visitor.Start(p.project, nil)
	}
	p.at(time.Now().Add(model.GuestDay).Format(time.RFC3339Nano))
	guest.Send(c, "USER", "Tomorrow")
	Check(p.store.PruneGuestUsage(t.Context()))
	Equal(t, Count(t, p.sql(), `SELECT sum(messages) FROM guest_usage`), 1)
}
