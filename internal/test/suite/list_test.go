package suite

import (
	"fmt"
	"slices"
	"testing"

	. "parley/internal/test/harness"
)

// The REST project API's errors.
const (
	restUnauthenticated = `{"status":401,"code":"AUTHENTICATION_FAILED","message":"Access token is missing or invalid"}`
	restNoProject       = `{"status":404,"code":"NOT_FOUND_PROJECT","message":"Project not found"}`
	restForbidden       = `{"status":403,"code":"FORBIDDEN","message":"You do not have access to this project"}`
	restNoConversation  = `{"status":404,"code":"NOT_FOUND_CONVERSATION","message":"Conversation not found"}`
	restClosed          = `{"status":409,"code":"CONFLICT_CONVERSATION","message":"Conversation is already CLOSED"}`
)

func TestListOnBothSurfaces(t *testing.T) {
	p := start(t)
	p.at("2026-03-02T08:10:00.5Z")
	older := p.Start(p.project, says("Change the font"))
	p.Close(older)
	p.at("2026-03-02T09:00:00Z")
	newer := p.Start(p.project, says("Move the pricing table up"))
	p.at("2026-03-02T09:24:31Z")
	p.Send(newer, "ASSISTANT", "Done")

	rest := map[Ref]string{
		older: `{"id":` + older.ID + `,"title":"Change the font","status":"CLOSED","messageCount":1,
			"createdAt":"2026-03-02T08:10:00Z","updatedAt":"2026-03-02T08:10:00Z"}`,
		newer: `{"id":` + newer.ID + `,"title":"Move the pricing table up","status":"ACTIVE","messageCount":2,
			"createdAt":"2026-03-02T09:00:00Z","updatedAt":"2026-03-02T09:24:31Z"}`,
	}
	graph := map[Ref]string{
		older: `{"id":"` + older.ID + `","status":"CLOSED","messageCount":1,"updatedAt":"2026-03-02T08:10:00.5Z"}`,
		newer: `{"id":"` + newer.ID + `","status":"ACTIVE","messageCount":2,"updatedAt":"2026-03-02T09:24:31Z"}`,
	}
	for name, c := range map[string]struct {
		project, status, literal string
		rest, graph              string
		total, pages             int
	}{
		"newest first": {p.project, "", "null", rest[newer] + "," + rest[older], graph[newer] + "," + graph[older], 2, 1},
		"none":         {p.NewProject(), "", "null", "", "", 0, 0},
		"only active":  {p.project, "ACTIVE", "ACTIVE", rest[newer], graph[newer], 1, 1},
		"only closed":  {p.project, "CLOSED", "CLOSED", rest[older], graph[older], 1, 1},
	} {
		t.Run(name, func(t *testing.T) {
			p.For(t).Do("GET", ConversationsPath(c.project)+"?status="+c.status, "").Under(200).
				Is(`{"data":{"content":[%s],"page":0,"size":20,"totalElements":%d,"totalPages":%d}}`, c.rest, c.total, c.pages)
			p.For(t).InProject(c.project, `conversations(status: `+c.literal+`) {
				nodes { id status messageCount updatedAt } page size totalElements totalPages }`).
				Is(`{"conversations":{"nodes":[%s],"page":0,"size":20,"totalElements":%d,"totalPages":%d}}`, c.graph, c.total, c.pages)
		})
	}
}

func TestListRefusals(t *testing.T) {
	p := start(t)
	for name, c := range map[string]struct {
		client                  Client
		project, status         string
		restStatus, graphStatus int
		rest, code              string
	}{
		"unknown project": {p.Client, "999", "ACTIVE", 404, 200, restNoProject, "NOT_FOUND_PROJECT"},
		"another tenant":  {p.owner("other", "ops"), p.project, "ACTIVE", 403, 200, restForbidden, "FORBIDDEN"},
		"no token":        {p.nobody, p.project, "OPEN", 401, 401, restUnauthenticated, "AUTHENTICATION_FAILED"},
		"unknown status": {p.Client, "999", "OPEN", 400, 200, `{"status":400,"code":"VALIDATION_ERROR","message":"Validation failed",
			"errors":[{"field":"status","message":"must be one of ACTIVE, CLOSED"}]}`, "GRAPHQL_VALIDATION_FAILED"},
	} {
		t.Run(name, func(t *testing.T) {
			c.client.For(t).Do("GET", ConversationsPath(c.project)+"?status="+c.status, "").Under(c.restStatus).Is(c.rest)
			c.client.For(t).GraphQL(`{ project(id: ` + c.project + `) { conversations(status: ` + c.status + `) { totalElements } } }`).
				Under(c.graphStatus).At("errors.#.extensions.code").Is(`["` + c.code + `"]`)
		})
	}
}

func TestPagingOverEqualTimesRepeatsAndSkipsNothing(t *testing.T) {
	p := start(t)
	var want []string
	for i := range 23 {
		p.at(fmt.Sprintf("2026-03-02T08:00:0%dZ", i/10))
		want = append(want, p.Start(p.project, nil).ID)
	}
	slices.Reverse(want)
	for _, order := range []string{"NEWEST_FIRST", "RECENTLY_UPDATED"} {
		var byNumber, byCursor []string
		after := "null"
		for page := range 6 {
			list := p.InProject(p.project, fmt.Sprintf(`
				a: conversations(size: 4, orderBy: %[1]s, page: %[2]d) { nodes { id } }
				b: conversations(size: 4, orderBy: %[1]s, after: %[3]s) { edges { node { id } } totalElements pageInfo { endCursor hasNextPage } }`,
				order, page, after))
			byNumber = append(byNumber, list.Texts("a.nodes.#.id")...)
			byCursor = append(byCursor, list.Texts("b.edges.#.node.id")...)
			list.At("[b.totalElements,b.pageInfo.hasNextPage]").Is("[23,%t]", page < 5)
			after = list.At("b.pageInfo.endCursor").Body
		}
		Equal(t, byNumber, want)
		Equal(t, byCursor, want)
	}
	p.InProject(p.project, `conversations(size: 4, page: 9) { nodes { id } totalElements totalPages }`).
		Is(`{"conversations":{"nodes":[],"totalElements":23,"totalPages":6}}`)
}

func TestFiltersAndOrder(t *testing.T) {
	p := start(t)
	var refs []Ref
	for i, pair := range [][2]string{{"u-1", "b-1"}, {"u-2", "b-1"}, {"u-1", "b-2"}} {
		p.at(fmt.Sprintf("2026-03-0%dT00:00:00Z", i+1))
		refs = append(refs, p.Start(p.project, Vars{"title": fmt.Sprint(i), "contact": Vars{"externalId": pair[0]}, "bot": Vars{"externalId": pair[1]}}))
	}
	p.at("2026-03-09T00:00:00Z")
	p.Send(refs[0], "USER", "Hello again")
	p.Close(refs[2])
	for args, want := range map[string][]string{
		`filter: {contactId: "u-1"}`:                         {"2", "0"},
		`filter: {contactId: "u-1"}, status: ACTIVE`:         {"0"},
		`filter: {botId: "b-1"}`:                             {"1", "0"},
		`filter: {botId: "b-1"}, orderBy: RECENTLY_UPDATED`:  {"0", "1"},
		`filter: {botId: "b-2", contactId: "u-2"}`:           nil,
		`filter: {createdFrom: "2026-03-02T01:00:00+01:00"}`: {"2", "1"},
		`filter: {createdBefore: "2026-03-02T00:00:00Z"}`:    {"0"},
		`orderBy: RECENTLY_UPDATED`:                          {"0", "2", "1"},
	} {
		list := p.InProject(p.project, `conversations(`+args+`) { nodes { title } totalElements }`)
		Equal(t, list.Texts("conversations.nodes.#.title"), want)
		list.At("conversations.totalElements").Is("%d", len(want))
	}
}

func TestBadListArgumentsNameTheField(t *testing.T) {
	p := start(t)
	p.Start(p.project, nil)
	cursor := p.InProject(p.project, `conversations { pageInfo { endCursor } }`).At("conversations.pageInfo.endCursor").Body
	for args, field := range map[string]string{
		`size: 0`: "size", `size: 1001`: "size", `page: -1`: "page", `after: "x"`: "after",
		`page: 1, after: ` + cursor:                   "after",
		`orderBy: RECENTLY_UPDATED, after: ` + cursor: "after",
		`filter: {createdFrom: "yesterday"}`:          "filter.createdFrom",
		`filter: {contactId: "a\u0000"}`:              "filter.contactId",
	} {
		p.GraphQL(`{ project(id: `+p.project+`) { conversations(`+args+`) { size } } }`).
			At("errors.0.extensions.[code,fields.#.field]").Is(`["VALIDATION_ERROR",[%q]]`, field)
	}
	p.InProject(p.project, `a: conversations(size: 1) { size } b: conversations(size: 1000) { size }`).Is(`{"a":{"size":1},"b":{"size":1000}}`)
	p.Do("GET", ConversationsPath("0")+"?page=x&size=1001", "").Under(400).At("errors.#.field").Is(`["projectId","page","size"]`)
}

func TestProjectsListsOnlyTheTenants(t *testing.T) {
	p := start(t)
	second := p.NewProject()
	p.owner("other", "ops").NewProject()
	p.GraphQL(`{ projects { nodes { id } totalElements totalPages } }`).
		Is(`{"data":{"projects":{"nodes":[{"id":%q},{"id":%q}],"totalElements":2,"totalPages":1}}}`, second, p.project)
}

// A list reads only the columns that it needs, which must never show.
func TestEachFieldIsTheSameInAListAsAlone(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, Vars{"contact": jelouParties["contact"], "bot": jelouParties["bot"], "metadata": Vars{"a": 1}, "message": Vars{"content": "Hello"}})
	p.Close(c)
	for _, field := range schema().Types["Conversation"].Fields {
		selection := "x: " + field.Name
		if field.Arguments.ForName("search") != nil {
			selection += `(search: "hello")`
		}
		if !schema().Types[field.Type.Name()].IsLeafType() {
			selection += " { __typename }"
		}
		want := p.Read(c, selection).Body
		p.InProject(p.project, `conversations { nodes { `+selection+` } }`).At("conversations.nodes.0").Is(want)
		p.InProject(p.project, `conversations { edges { node { ... on Conversation { `+selection+` } } } }`).At("conversations.edges.0.node").Is(want)
	}
}
