package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-chi/jwtauth/v5"

	. "parley/internal/test/harness"
)

var (
	releaseBinary = flag.String("release-binary", "", "the parley of a release, for TestRecordRelease")
	releaseName   = flag.String("release-name", "", "the folder under testdata/releases that TestRecordRelease writes")
)

const century = 876000 * time.Hour

// recording is what a release left beside its database.
type recording struct {
	Owner, WebhookSecret string
	// Cursor lies just before the last event of project 1.
	Cursor string
	// Exchanges are requests that change nothing, with the release's answers.
	Exchanges []exchange
	// Export is that of project 1.
	Export string
}

type exchange struct {
	Header             http.Header
	Method, Path, Body string
	Status             int
	Answer             json.RawMessage
}

func (r *recording) keep(c Client, method, path, body string) Answer {
	answer := c.Do(method, path, body)
	if answer.Has("errors") || answer.Status >= 500 {
		c.T.Logf("kept a refusal: %s", answer.Body)
	}
	r.Exchanges = append(r.Exchanges, exchange{c.Header, method, path, body, answer.Status, json.RawMessage(answer.Body)})
	return answer
}

// TestRecordRelease has a release write a database with every kind of row. docs/architecture.md says when to run it.
func TestRecordRelease(t *testing.T) {
	if *releaseBinary == "" {
		t.Skip("runs with -release-binary and -release-name")
	}
	release, folder := Binary(*releaseBinary), filepath.Join("testdata", "releases", *releaseName)
	Check(os.MkdirAll(folder, 0o755))
	database := filepath.Join(t.TempDir(), "parley.db")
	if Postgres() != "" {
		_, database = PostgresDatabase(t, "")
	}
	flag, db, receiver := "--database="+database, SQL(t, database), NewReceiver(t)
	p := release.Serve(t, flag, NoLimit, "--webhook-allow-net=127.0.0.1/32", "--webhook-retries=40s", "--upkeep-interval=1h")
	r := &recording{Owner: release.Output(t, "token", flag, "--ttl="+century.String())}
	owner := p.As(r.Owner)
	var secret string
	Check(db.QueryRowContext(t.Context(), `SELECT value FROM settings WHERE name = 'jwt_secret'`).Scan(&secret))
	_, token, err := jwtauth.New("HS256", []byte(secret), nil).Encode(Vars{"sub": "u-1", "visitorOf": "1", "exp": time.Now().Add(century)})

	r.converse(owner, p.As(Must(token, err)), receiver)
	letGo := HoldErasures(t, db)
	leaveOddRows(owner, receiver)
	Equal(t, p.Stop(), 0)
	letGo()
	release.Output(t, "import", flag, "--project=2", "--index-later", fileOf(t, `{"messages":[{"role":"user","content":"Not indexed yet"}]}`))
	r.Export = release.Output(t, "export", flag, "--project=1")

	if Postgres() == "" {
		release.Output(t, "backup", flag, Must(filepath.Abs(filepath.Join(folder, "sqlite.db"))))
	} else {
		Must(exec.CommandContext(t.Context(), PostgresTool(t, "pg_dump"), "--no-owner", "--file="+filepath.Join(folder, "postgres.sql"), database).Output())
	}
	Check(os.WriteFile(filepath.Join(folder, dialect()+".json"), append(Must(json.MarshalIndent(r, "", " ")), '\n'), 0o644))
	Check(os.WriteFile(filepath.Join(folder, "flags.txt"), []byte(strings.Join(flagsOf(t, release), "\n")+"\n"), 0o644))
}

// converse fills project 1, and keeps the answers to reads and retries.
func (r *recording) converse(owner, visitor Client, receiver *Receiver) {
	project := owner.NewProject()
	owner.Mutate("updateProject", Vars{
		"projectId": project, "name": `It's a \ name`, "idleCloseSeconds": 1<<31 - 1, "idleCloseMessage": "Bye for now", "retentionSeconds": 1<<31 - 1,
	}, "__typename")
	_, key := owner.NewKey(project)
	revokedID, revoked := owner.NewKey(project)
	owner.Mutate("revokeApiKey", Vars{"projectId": project, "apiKeyId": revokedID}, "__typename")
	hook, _ := owner.NewWebhook(project, receiver.URL, Vars{"events": []string{"CONVERSATION_CLOSED"}, "credential": Vars{"kind": "BEARER", "secret": "to-receiver"}})
	r.WebhookSecret = owner.Mutate("rotateWebhookSecret", Vars{"projectId": project, "webhookId": hook}, "secret").Text("secret")

	starting := Mutation("startConversation", Vars{
		"projectId": project, "idempotencyKey": "start", "channel": "web", "metadata": Vars{"plan": "pro"}, "message": Vars{"content": "Un café, 退款"},
		"contact": Vars{"externalId": "u-1", "name": "Contact 1"}, "bot": Vars{"externalId": "b-1", "name": "Helper"},
	}, "conversation { id }")
	first := Ref{Project: project, ID: r.keep(key, "POST", "/graphql", starting).Text("data.result.conversation.id")}
	r.keep(visitor, "POST", "/graphql", Mutation("sendMessage",
		first.Input(Vars{"idempotencyKey": "send", "message": Vars{"content": "Hello?", "metadata": Vars{"n": json.Number("0.10")}}}), "message { id sequence }"))
	for _, role := range []string{"SYSTEM", "TOOL", "ASSISTANT", "AGENT"} {
		key.Send(first, role, "Said as "+role)
	}
	r.keep(key.With("Idempotency-Key", "rest-send"), "POST", first.Path()+"/messages", `{"content":"Over REST","metadata":{"a":1}}`)
	r.keep(key.With("Idempotency-Key", "rest-start"), "POST", ConversationsPath(project),
		`{"message":"Started over REST","contact":{"externalId":"u-2"},"channel":"mail","metadata":{"a":1}}`)
	owner.Mutate("updateConversation", first.Input(Vars{"title": "Renamed"}), "__typename")
	owner.Close(first)
	receiver.Next().Reply(200)
	owner.Mutate("reopenConversation", first.Input(nil), "__typename")
	owner.Mutate("deleteConversation", owner.Start(project, nil).Input(nil), "__typename")
	last := owner.Start(project, nil)
	r.Cursor = owner.InProject(project, "eventCursor").Text("eventCursor")
	owner.Mutate("closeConversation", last.Input(Vars{"reason": "solved", "metadata": Vars{"score": 5}}), "__typename")
	receiver.Next().Reply(500)
	Eventually(owner.T, "both attempts are logged", func() bool {
		return strings.Count(owner.InProject(project, `webhooks { deliveries { nodes { attempts { statusCode } } } }`).Body, "statusCode") == 2
	})

	read := func(c Client, fields string) Answer {
		return r.keep(c, "POST", "/graphql", Operation(`{ project(id: 1) { `+fields+` } }`))
	}
	const closure = `closure { reason closedAt closedBy { kind subject } metadata }`
	for _, c := range []Client{owner, key, visitor} {
		read(c, `name createdAt eventCursor conversations { totalElements nodes { id uuid title status channel metadata createdAt updatedAt messageCount
			contact { externalId name } bot { externalId name } `+closure+` messages { nodes { id sequence role content metadata createdAt } } } }
			events { nodes { id cursor type occurredAt actor { kind subject } conversationId conversation { id } message { id } `+closure+` } }
			found: conversations(filter: {search: "cafe 退款"}) { nodes { id } }`)
	}
	read(owner, `settings { idleCloseSeconds idleCloseMessage retentionSeconds } apiKeys { nodes { id name hint createdAt revokedAt } }
		webhooks { id format events enabled credentialKind overlapEndsAt createdAt deliveries { nodes { id uuid eventId eventType body status } }
			ended: deliveries(status: SUCCEEDED) { nodes { attempts { attemptedAt durationMs statusCode error } } } }`)
	for _, list := range []struct{ within, field, path string }{
		{"%s", "conversations(size: 1", ""}, {"%s", "conversations(size: 1, orderBy: RECENTLY_UPDATED", ""}, {"%s", "events(size: 2", ""}, {"%s", "apiKeys(size: 1", ""},
		{"conversation(id: 1) { %s }", "messages(size: 2", "conversation."}, {"webhooks { %s }", "deliveries(size: 1", "webhooks.0."},
	} {
		cursor := read(owner, fmt.Sprintf(list.within, "page: "+list.field+") { pageInfo { endCursor } }")).At("data.project." + list.path + "page.pageInfo.endCursor")
		read(owner, fmt.Sprintf(list.within, list.field+", after: "+cursor.Body+") { nodes { id } }"))
	}
	r.keep(key, "GET", first.Path(), "")
	r.keep(revoked, "GET", first.Path(), "")
}

// leaveOddRows has the release store what only its faults and a crash would, in projects 2 to 4.
func leaveOddRows(owner Client, receiver *Receiver) {
	erasing, miscased, deleted := owner.NewProject(), owner.NewProject(), owner.NewProject()
	long := owner.Start(erasing, nil)
	for range 25 {
		owner.Send(long, "USER", "Half erased")
	}
	owner.Mutate("deleteConversation", long.Input(nil), "__typename")

	owner.NewWebhook(miscased, receiver.URL, Vars{"format": "jelou", "credential": Vars{"kind": "bearer", "secret": "to-receiver"}})

	owner.NewWebhook(deleted, receiver.URL, Vars{"events": []string{"CONVERSATION_DELETED"}})
	owner.Mutate("deleteConversation", owner.Start(deleted, nil).Input(nil), "__typename")
	receiver.Next().Reply(200)
	owner.Mutate("deleteProject", Vars{"projectId": deleted}, "__typename")
}
