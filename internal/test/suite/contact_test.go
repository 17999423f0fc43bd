package suite

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-chi/jwtauth/v5"

	. "parley/internal/test/harness"
)

func merging(project string, guest Client, into string) Vars {
	return Vars{"projectId": project, "visitorToken": strings.TrimPrefix(guest.Header.Get("Authorization"), "Bearer "), "into": Vars{"externalId": into}}
}

func signed(p *parley, claims Vars) Client {
	claims["exp"] = time.Now().Add(time.Hour)
	_, token, err := jwtauth.New("HS256", []byte(secret), nil).Encode(claims)
	Check(err)
	return p.nobody.As(token)
}

func works(c Client) bool { return c.GraphQL(`{ project(id: 1) { id } }`).Status == 200 }

func TestContactsAreListedByTheirLastActivity(t *testing.T) {
	p := start(t)
	var refs []Ref
	for i, contact := range []Vars{{"externalId": "a", "name": "Old"}, {"externalId": "b"}, {"externalId": "a", "name": "New"}, {"externalId": "a"}, {"externalId": "c"}} {
		p.at(fmt.Sprintf("2030-01-0%dT00:00:00Z", 1+i))
		refs = append(refs, p.Start(p.project, Vars{"contact": contact}))
	}
	p.at("2030-02-01T00:00:00Z")
	p.Send(refs[1], "USER", "Back again")
	p.Send(refs[0], "AGENT", "Not the contact's doing")
	const page = `contacts(size: 2, after: %s) { nodes { externalId name lastActivityAt } pageInfo { hasNextPage endCursor } }`
	first := p.InProject(p.project, fmt.Sprintf(page, "null")).At("contacts")
	first.At("[nodes.#.[externalId,lastActivityAt],pageInfo.hasNextPage]").Is(`[[["b","2030-02-01T00:00:00Z"],["c","2030-01-05T00:00:00Z"]],true]`)
	p.InProject(p.project, fmt.Sprintf(page, first.At("pageInfo.endCursor").Body)).At("contacts.nodes").Is(`[{"externalId":"a","name":"New","lastActivityAt":"2030-01-04T00:00:00Z"}]`)
	for _, c := range []Ref{refs[2], refs[4]} {
		p.Mutate("deleteConversation", c.Input(nil), "conversationId").At("conversationId")
	}
	p.NewProject()
	p.GraphQL(`{ projects { nodes { a: contact(id: "a") { name } c: contact(id: "c") { name } contacts { nodes { externalId } } } } }`).At("data.projects.nodes").
		Is(`[{"a":null,"c":null,"contacts":{"nodes":[]}},{"a":{"name":"Old"},"c":null,"contacts":{"nodes":[{"externalId":"b"},{"externalId":"a"}]}}]`)
}

func TestAVisitorsTokenCanFixItsName(t *testing.T) {
	p := start(t)
	visitor := p.nobody.As(p.Mutate("createVisitorToken", Vars{"projectId": p.project, "contactId": "u-1", "contactName": "Customer 1"}, "token").Text("token"))
	for _, fields := range []Vars{says("Hi"), {"message": Vars{"content": "Hi"}, "contact": Vars{"externalId": "u-1", "name": "The boss"}}} {
		p.Read(visitor.Start(p.project, fields), "contact { name } lastMessage { author { name } }").Is(`{"contact":{"name":"Customer 1"},"lastMessage":{"author":{"name":"Customer 1"}}}`)
	}
}

func TestOnlyTwoRolesAreKnown(t *testing.T) {
	p := start(t)
	for role, want := range map[any]bool{"agent": true, "owner": true, "Agent": false, "admin": false, "": false, true: false, nil: false} {
		Equal(t, works(signed(p, Vars{"sub": "a", "tenantId": "acme", "parleyRole": role})), want)
	}
}

func TestMergeMovesAGuestsConversationsAndTimelines(t *testing.T) {
	p := startAtRest(t)
	guest, account, db := p.Visitor(p.project, marker), p.Visitor(p.project, "account"), p.sql()
	keyed := Vars{"idempotencyKey": "k", "message": Vars{"content": "As a guest"}, "contact": Vars{"externalId": marker, "name": "Guest"}}
	c, long := guest.Start(p.project, keyed), guest.Start(p.project, nil)
	guest.Mutate("markRead", c.Input(Vars{"messageId": p.Send(c, "AGENT", "Hello")}), "conversation { id }").At("conversation")
	p.Send(c, "SYSTEM", "Hidden")
	guest.Close(c)
	Exec(t, db, `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) INSERT INTO messages (conversation_id, sequence, role, content, created_at, author_kind, author_subject)
		SELECT `+long.ID+`, i, 'USER', 'x', 1, 'VISITOR', '`+marker+`' FROM n`)
	stream, replies := guest.OverWebSocket("projectId: 1", "type"), guest.Follow(long, false)

	for _, proof := range []Client{p.Client, p.nobody.As("junk"), p.Visitor(p.NewProject(), marker)} {
		p.Mutate("mergeContact", merging(p.project, proof, "account"), "__typename").Is(invalid("visitorToken"))
	}
	p.Mutate("mergeContact", merging(p.project, account, "account"), "finished").Is(`{"finished":true}`)
	for range 2 {
		p.Mutate("mergeContact", merging(p.project, guest, "account"), "contactId finished").Is(`{"contactId":"account","finished":true}`)
	}
	p.Mutate("mergeContact", merging(p.project, guest, "thief"), "__typename").Is(invalid("visitorToken"))
	Equal(t, stream.Ending(), "AUTHENTICATION_FAILED")
	Equal(t, slices.Contains([]string{"AUTHENTICATION_FAILED", "NOT_FOUND_CONVERSATION"}, replies.Ending()), true) // whichever is noticed first
	Equal(t, []bool{works(guest), works(account)}, []bool{false, true})

	account.Read(c, "contact { externalId name } unreadCount closure { closedBy { subject } } events { nodes { type changes } }").Is(`{
		"contact":{"externalId":"account","name":"Guest"},"unreadCount":0,"closure":{"closedBy":{"subject":"account"}},"events":{"nodes":[
		{"type":"CONVERSATION_STARTED","changes":null},{"type":"MESSAGE_SENT","changes":null},{"type":"MESSAGE_SENT","changes":null},
		{"type":"CONVERSATION_CLOSED","changes":null},{"type":"CONVERSATION_UPDATED","changes":["contact"]}]}}`)
	Equal(t, searchBy(p.Client, p.project, "account", "LOOSE"), "api api")
	Check(p.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, db), nil)

	again := p.Visitor(p.project, marker)
	again.InProject(p.project, `events { nodes { id } }`).Is(`{"events":{"nodes":[]}}`)
	keyed["projectId"] = p.project
	again.Mutate("startConversation", keyed, "__typename").At("code").Is(`"CONFLICT_IDEMPOTENCY_KEY"`)
	own := again.Start(p.project, nil)
	p.Mutate("mergeContact", merging(p.project, guest, "account"), "finished").At("finished")
	again.Read(own, "id").At("id")
}

func TestDeleteContactErasesOnePersonAndEndsTheirTokens(t *testing.T) {
	h := startHooked(t, nil, "--upkeep-interval=1h")
	h.marked(h.project)
	elsewhere := h.NewProject()
	kept, visitor := h.Start(h.project, Vars{"contact": Vars{"externalId": "other"}}), h.Visitor(h.project, marker)
	namesake, undated := h.Visitor(elsewhere, marker), signed(h.parley, Vars{"sub": marker, "visitorOf": h.project})
	for range 25 {
		visitor.Start(h.project, says(marker))
	}
	Equal(t, works(undated), true)
	race(30, func(i int) Answer {
		if i == 15 {
			return h.Mutate("deleteContact", Vars{"projectId": h.project, "contactId": marker}, "finished").At("finished")
		}
		return visitor.GraphQL(`mutation { startConversation(input: {projectId: 1}) { __typename } }`)
	})
	Check(h.store.FinishDepartures(t.Context()))
	Check(h.store.FinishErasures(t.Context()))
	Check(h.store.Scrub(t.Context()))
	Equal(t, tablesWithMarker(t, h.sql()), nil)
	h.InProject(h.project, `conversations { totalElements nodes { id } }`).At("conversations").Is(`{"totalElements":1,"nodes":[{"id":%q}]}`, kept.ID)
	Equal(t, []bool{works(visitor), works(undated), works(h.Visitor(h.project, marker)), works(namesake)}, []bool{false, false, true, true})
	visitor.Do("GET", ConversationsPath(h.project), "").Under(401)
	Exec(t, h.sql(), `UPDATE ended_contacts SET ended_at = $1`, time.Now().Add(-30*24*time.Hour-time.Minute).UnixMicro())
	Equal(t, works(undated), true)
}

func TestADeletionOfAContactGoesOnAfterAFailure(t *testing.T) {
	p := startAtRest(t)
	mine := Vars{"contact": Vars{"externalId": "u-1"}}
	p.Start(p.project, mine)
	allow := RefuseDeleting(t, p.sql(), "conversations", "true")
	p.Mutate("deleteContact", Vars{"projectId": p.project, "contactId": "u-1"}, "finished").Is(`{"finished":false}`)
	later := p.Start(p.project, mine)
	allow()
	Check(p.store.FinishDepartures(t.Context()))
	p.InProject(p.project, `conversations { nodes { id } }`).At("conversations.nodes.#.id").Is(`[%q]`, later.ID)
}

func TestADeletionAlsoTakesWhatAnUnfinishedMergeBrings(t *testing.T) {
	p := startAtRest(t)
	p.Start(p.project, Vars{"contact": Vars{"externalId": "guest"}})
	allow := RefuseDeleting(t, p.sql(), "contacts", "true")
	p.Mutate("mergeContact", merging(p.project, p.Visitor(p.project, "guest"), "u-1"), "finished").Is(`{"finished":false}`)
	allow()
	p.Mutate("deleteContact", Vars{"projectId": p.project, "contactId": "u-1"}, "finished").Is(`{"finished":true}`)
	Equal(t, Count(t, p.sql(), `SELECT (SELECT count(*) FROM conversations) + (SELECT count(*) FROM departures)`), 0)
}

func TestAMergeKeepsTheAccountsName(t *testing.T) {
	p := start(t)
	p.Start(p.project, Vars{"contact": Vars{"externalId": "u-1", "name": "Customer 1"}})
	p.Start(p.project, Vars{"contact": Vars{"externalId": "guest", "name": "The boss"}})
	p.Mutate("mergeContact", merging(p.project, p.Visitor(p.project, "guest"), "u-1"), "finished").Is(`{"finished":true}`)
	p.InProject(p.project, `contacts { nodes { externalId name } }`).At("contacts.nodes").Is(`[{"externalId":"u-1","name":"Customer 1"}]`)
}
