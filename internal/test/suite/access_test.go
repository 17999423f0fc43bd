package suite

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	. "parley/internal/test/harness"
	"parley/rest"
)

// TestAccess holds every caller against every operation. A row's letters are the outcomes for these
// callers in turn: the owner, another tenant, a key, another project's key, a revoked key, the
// conversation's visitor, another visitor, nobody, an agent.
//
//	y allowed   F forbidden   N not found   U unauthenticated   0 allowed, but finds nothing
const (
	everyone = "yFyFUyyUy"
	its      = "yFyFUyFUy" // those who may see the conversation
	listed   = "yFyFUy0Uy"
	team     = "yFyFUFFUy"
	backends = "yFyFUFFUF" // owners and keys
	raters   = "yFyFUyFUF"
	owners   = "yFFFUFFUF"
)

// target is what an operation works on, made anew for each call.
type target struct {
	*parley
	Ref
	t *testing.T
}

type accessRow struct {
	want string
	call func(c Client, on target) Answer
}

func reading(want, fields string) accessRow {
	return accessRow{want, func(c Client, on target) Answer {
		return c.GraphQL(strings.NewReplacer("$project", on.Project, "$id", on.ID, "$uuid", `"`+on.UUID+`"`).Replace("{" + fields + "}"))
	}}
}

func inProject(want, fields string) accessRow {
	return reading(want, "project(id: $project) {"+fields+"}")
}

func posting(want, method string, request func(on target) (path, body string)) accessRow {
	return accessRow{want, func(c Client, on target) Answer {
		path, body := request(on)
		return c.Do(method, path, body)
	}}
}

func accessRows() map[string]accessRow {
	rows := map[string]accessRow{
		"project":                          inProject(everyone, "name"),
		"projects":                         reading("y0y0UyyUy", "projects { nodes { id } }"),
		"conversation":                     reading("yNyNUyFUy", "conversation(uuid: $uuid) { title lastMessage { content } }"),
		"conversation.project":             reading("yNFNUFFUF", "conversation(uuid: $uuid) { project { webhooks { url } } }"),
		"Project.id":                       inProject(everyone, "id"),
		"Project.name":                     inProject(everyone, "name"),
		"Project.createdAt":                inProject(everyone, "createdAt"),
		"Project.widgetTitle":              inProject(everyone, "widgetTitle"),
		"Project.widgetGreeting":           inProject(everyone, "widgetGreeting"),
		"Project.settings key":             inProject(owners, "settings { publishableKey widgetOrigins }"),
		"Project.eventCursor":              inProject(everyone, "eventCursor"),
		"Project.conversation":             inProject(its, "conversation(id: $id) { title events { nodes { id } } }"),
		"Project.conversations":            inProject(listed, "conversations { nodes { id } }"),
		"Project.conversationsConnection":  inProject(listed, "conversationsConnection { nodes { id } }"),
		"Project.conversations total":      inProject(listed, "conversations(page: 99) { totalElements }"),
		"Project.conversations filter":     inProject(listed, `conversations(filter: {contactId: "u-1"}) { nodes { id } }`),
		"Project.events":                   inProject(listed, "events { nodes { conversation { title } } }"),
		"Project.settings":                 inProject(owners, "settings { retentionSeconds }"),
		"Conversation.matchingMessages":    inProject(its, `conversation(id: $id) { matchingMessages(search: "findable") { hit } }`),
		"Project.conversations loose":      inProject(listed, `conversations(filter: {search: "#$id", searchMode: LOOSE}) { nodes { id } }`),
		"Project.conversations search":     inProject(listed, `conversations(filter: {search: "findable"}) { nodes { id } }`),
		"Project.labels":                   inProject(team, "labels { name }"),
		"Project.assignees":                inProject(team, "assignees { name }"),
		"Project.contacts":                 inProject(team, "contacts { nodes { name } }"),
		"Project.contact":                  inProject(team, `contact(id: "u-1") { name }`),
		"Project.conversations unassigned": inProject(team, "conversations(filter: {unassigned: true}) { nodes { id } }"),
		"Conversation.unreadCount":         inProject(its, "conversation(id: $id) { unreadCount }"),
		"Project.apiKeys":                  inProject(owners, "apiKeys { nodes { id } }"),
		"Project.webhooks":                 inProject(owners, "webhooks { url deliveries { nodes { body } } }"),

		"/projects/{projectId}/conversations": posting(listed, "GET", func(on target) (string, string) { return ConversationsPath(on.Project), "" }),
		"/projects/{projectId}/conversations POST": posting(everyone, "POST", func(on target) (string, string) {
			return ConversationsPath(on.Project), `{"message":"Hello"}`
		}),
		"/projects/{projectId}/conversations/{conversationId}":       posting(its, "GET", func(on target) (string, string) { return on.Path(), "" }),
		"/projects/{projectId}/conversations/{conversationId}/close": posting(its, "PUT", func(on target) (string, string) { return on.Path() + "/close", "" }),
		"/projects/{projectId}/conversations/{conversationId}/messages": posting(its, "POST", func(on target) (string, string) {
			return on.Path() + "/messages", `{"content":"Hello"}`
		}),
		"/conversations/{uuid}/close":    posting("UUUUUyFUU", "POST", func(on target) (string, string) { return siteAssistPath(on.UUID), "" }),
		"/v2/conversations/{uuid}/close": posting("UUyNUUUUU", "POST", func(on target) (string, string) { return featherPath(on.UUID), "" }),
		"/external-support/{projectId}/conversations/close": posting("UUyUUUUUU", "POST", func(on target) (string, string) {
			return jelouPath(on.Project), `{"botId":"b-1","userId":"u-1"}`
		}),
		"/files": posting(its, "POST", func(on target) (string, string) { return on.UploadPath("a.txt"), "Hello" }),
		"/files/{id}": posting("yNyNUyNUy", "GET", func(on target) (string, string) {
			return "/files/" + on.SendFiles(on.Ref, "AGENT", on.Upload(on.Ref, "a.txt", "Hello")).Text("message.attachments.0.id"), ""
		}),
		"/openapi.json": posting("yyyyyyyyy", "GET", func(target) (string, string) { return "/api/v1/openapi.json", "" }),
	}
	following := func(want string, arguments func(on target) string) accessRow {
		return accessRow{want, func(c Client, on target) Answer {
			stream := c.OverSSE("projectId: "+on.Project+arguments(on), "id")
			defer stream.Close()
			on.Send(on.Ref, "AGENT", "For one visitor")
			on.Start(on.Project, Vars{"contact": Vars{"externalId": "u-2"}})
			return Must(stream.Read())
		}}
	}
	rows["events"] = following(everyone, func(target) string { return "" })
	rows["events of a conversation"] = following(its, func(on target) string { return ", conversationId: " + on.ID })
	mutating := func(name, want string, input func(on target) Vars) {
		rows[name] = accessRow{want, func(c Client, on target) Answer { return c.Mutate(strings.Fields(name)[0], input(on), "__typename") }}
	}
	with := func(fields Vars) func(target) Vars { return func(on target) Vars { return on.Input(fields) } }
	project := func(fields Vars) func(target) Vars {
		return func(on target) Vars {
			input := Vars{"projectId": on.Project}
			maps.Copy(input, fields)
			return input
		}
	}
	webhook := func(on target) Vars {
		id, _ := on.NewWebhook(on.Project, NewReceiver(on.t).URL, Vars{"format": "JELOU"})
		return Vars{"projectId": on.Project, "webhookId": id}
	}
	mutating("createProject", "yyFFUFFUF", func(target) Vars { return Vars{"name": "New"} })
	mutating("startConversation", everyone, project(nil))
	mutating("startConversation for a contact", its, project(Vars{"contact": Vars{"externalId": "u-1"}}))
	mutating("startConversation as SYSTEM", team, project(Vars{"message": Vars{"role": "SYSTEM", "content": "x"}}))
	mutating("sendMessage", its, with(says("Hello")))
	mutating("sendMessage as AGENT", team, with(Vars{"message": Vars{"role": "AGENT", "content": "x"}}))
	mutating("closeConversation", its, with(nil))
	mutating("closeConversation with a message", team, with(Vars{"closingMessage": "Bye"}))
	mutating("updateConversation", team, with(Vars{"title": "New"}))
	mutating("deleteConversation", backends, with(nil))
	mutating("reopenConversation", team, func(on target) Vars {
		on.Close(on.Ref)
		return on.Input(nil)
	})
	replying := func(fields Vars) func(target) Vars {
		return func(on target) Vars {
			on.Send(on.Ref, "USER", "Question")
			return on.Reply(on.Ref).Input(fields)
		}
	}
	rows["replies"] = accessRow{its, func(c Client, on target) Answer {
		replying(nil)(on)
		stream := c.Follow(on.Ref, false)
		defer stream.Close()
		return Must(stream.Read())
	}}
	mutating("startReply", team, with(Vars{"unprompted": true}))
	mutating("startReply from the queue", team, func(on target) Vars {
		on.Send(on.Ref, "USER", "Question")
		return Vars{"projectId": on.Project}
	})
	mutating("appendReply", team, replying(Vars{"index": 0, "text": "x"}))
	mutating("finishReply", team, replying(nil))
	mutating("failReply", team, replying(nil))
	mutating("stopReply", its, func(on target) Vars {
		replying(nil)(on)
		return on.Input(nil)
	})
	mutating("handOver", its, with(Vars{"to": "TEAM"}))
	mutating("handOver back", team, with(Vars{"to": "ASSISTANT"}))
	mutating("retractMessages", its, func(on target) Vars { return on.Input(Vars{"fromMessageId": on.Send(on.Ref, "ASSISTANT", "Answer")}) })
	answered := func(on target) Vars { return on.Input(Vars{"messageId": on.Send(on.Ref, "ASSISTANT", "Answer")}) }
	editable := func(fields Vars) func(target) Vars {
		return func(on target) Vars {
			on.Mutate("updateProject", Vars{"projectId": on.Project, "visitorsMayEdit": true}, "__typename")
			return on.Input(fields)
		}
	}
	mutating("markRead", its, answered)
	mutating("rateMessage", raters, answered)
	mutating("rateConversation", raters, with(Vars{"score": 5}))
	mutating("redactMessage", team, answered)
	mutating("updateConversation where visitors may edit", its, editable(Vars{"title": "New"}))
	mutating("updateConversation beyond the title", team, editable(Vars{"title": "New", "assignee": nil}))
	mutating("deleteConversation where visitors may edit", raters, editable(nil))
	mutating("deleteContact", backends, project(Vars{"contactId": "u-1"}))
	mutating("mergeContact", backends, func(on target) Vars { return merging(on.Project, on.Visitor(on.Project, "u-1"), "u-2") })
	mutating("updateProject", owners, project(Vars{"name": "New"}))
	mutating("deleteProject", owners, project(nil))
	mutating("createVisitorToken", backends, project(Vars{"contactId": "u-1"}))
	mutating("rotatePublishableKey", owners, project(nil))
	rows["createGuestToken"] = accessRow{"yyyyUyyyy", func(c Client, on target) Answer {
		return c.With("Origin", Shop).Mutate("createGuestToken", Vars{"publishableKey": on.OpenToGuests(on.Project)}, "__typename")
	}}
	mutating("createApiKey", owners, project(Vars{"name": "Key"}))
	mutating("revokeApiKey", owners, func(on target) Vars {
		id, _ := on.NewKey(on.Project)
		return Vars{"projectId": on.Project, "apiKeyId": id}
	})
	mutating("createWebhook", owners, func(on target) Vars { return Vars{"projectId": on.Project, "url": NewReceiver(on.t).URL} })
	mutating("updateWebhook", owners, webhook)
	mutating("rotateWebhookSecret", owners, webhook)
	mutating("deleteWebhook", owners, webhook)
	mutating("redeliver", owners, func(on target) Vars {
		webhook(on)
		on.Close(on.Ref)
		return Vars{"projectId": on.Project, "deliveryId": on.InProject(on.Project, "webhooks { deliveries { nodes { id } } }").Text("webhooks.0.deliveries.nodes.0.id")}
	})
	return rows
}

func TestAccess(t *testing.T) {
	p := start(t)
	_, otherKey := p.NewKey(p.project)
	for name, row := range accessRows() {
		t.Run(name, func(t *testing.T) {
			got := ""
			for i := range 9 {
				project := p.NewProject()
				keyID, key := p.NewKey(project)
				if i == 4 {
					p.Mutate("revokeApiKey", Vars{"projectId": project, "apiKeyId": keyID}, "__typename")
				}
				caller := []Client{
					p.Client, p.owner("other", "ops"), key, otherKey, key, p.Visitor(project, "u-1"), p.Visitor(project, "u-2"), p.nobody, p.agent("agent-1"),
				}[i]
				c := p.Start(project, Vars{"title": "Findable", "contact": Vars{"externalId": "u-1"}, "bot": Vars{"externalId": "b-1"}})
				answer := row.call(caller.For(t), target{p, c, t})
				if name == "projects" && answer.Status == 200 && !slices.Contains(answer.Texts("data.projects.nodes.#.id"), project) {
					got += "0"
				} else {
					got += letterOf(answer)
				}
			}
			Equal(t, got, row.want)
		})
	}
}

func letterOf(a Answer) string {
	code := ""
	for _, path := range []string{"code", "errors.0.extensions.code"} {
		if a.Has(path) {
			code = a.Text(path)
		}
	}
	switch {
	case a.Status == 401 || code == "AUTHENTICATION_FAILED":
		return "U"
	case a.Status == 403 || code == "FORBIDDEN":
		return "F"
	case a.Status == 404 || strings.HasPrefix(code, "NOT_FOUND"):
		return "N"
	case a.Status >= 300 || code != "":
		return a.Body
	case strings.Contains(a.Body, `"nodes":[]`) || strings.Contains(a.Body, `"totalElements":0`) && !strings.Contains(a.Body, `"messages"`):
		return "0"
	default:
		return "y"
	}
}

func TestAccessHasARowForEverything(t *testing.T) {
	var names []string
	for kind, prefix := range map[string]string{"Query": "", "Mutation": "", "Subscription": "", "Project": "Project."} {
		for _, field := range schema().Types[kind].Fields {
			names = append(names, prefix+field.Name)
		}
	}
	Check(chi.Walk(rest.NewHandler(nil), func(_, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		names = append(names, route)
		return nil
	}))
	rows := accessRows()
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if _, ok := rows[name]; !ok && !strings.HasPrefix(name, "__") {
			t.Errorf("accessRows lacks %s", name)
		}
	}
}
