package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	. "parley/internal/test/harness"
	"parley/model"
)

// Each folder under testdata/releases was written by a release, through TestRecordRelease, and is never edited.
func eachRelease(t *testing.T, test func(t *testing.T, folder string)) {
	t.Parallel()
	folders := Must(filepath.Glob("testdata/releases/*"))
	Equal(t, len(folders) > 0, true)
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { test(t, folder) })
	}
}

func dialect() string {
	if Postgres() == "" {
		return "sqlite"
	}
	return "postgres"
}

// released is a copy of a release's database, whose webhooks point to a receiver of the test's.
type released struct {
	recording
	database string
	receiver *Receiver
}

func restoreRelease(t *testing.T, folder, dialect string) released {
	r := released{database: filepath.Join(t.TempDir(), "parley.db"), receiver: NewReceiver(t)}
	Check(json.Unmarshal(Must(os.ReadFile(filepath.Join(folder, dialect+".json"))), &r.recording))
	if dialect == "sqlite" {
		Check(os.WriteFile(r.database, Must(os.ReadFile(filepath.Join(folder, "sqlite.db"))), 0o600))
	} else {
		_, r.database = PostgresDatabase(t, "")
		load := exec.CommandContext(t.Context(), PostgresTool(t, "psql"), "--set=ON_ERROR_STOP=1", "--file="+filepath.Join(folder, "postgres.sql"), r.database)
		if out, err := load.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	Exec(t, SQL(t, r.database), `UPDATE webhooks SET url = $1`, r.receiver.URL)
	return r
}

// serve starts today's server on the database, and signs in with the release's token.
func (r released) serve(t *testing.T) Client {
	return parley.Serve(t, "--database="+r.database, NoLimit, "--webhook-allow-net=127.0.0.1/32",
		"--delivery-retention="+century.String(), "--upkeep-interval=100ms").As(r.Owner)
}

// laterKeys are those that an export has gained since the first release, and that a migration fills in.
var laterKeys = regexp.MustCompile(`,"author":\{[^}]*\}|,"handler":"TEAM"`)

// check finds all that the release stored, and that its tokens, keys, cursors and retries work.
func (r released) check(t *testing.T) {
	owner, db := r.serve(t), SQL(t, r.database)
	for _, e := range r.Exchanges {
		Client{T: t, URL: owner.URL, Header: e.Header}.Do(e.Method, e.Path, e.Body).Under(e.Status).Is(string(e.Answer))
		if e.Header.Get("Idempotency-Key") != "" { // the release would have ignored metadata that is refused today
			oversized := strings.Replace(e.Body, `{"a":1}`, JSON(Vars{"a": strings.Repeat("x", 70_000)}), 1)
			Client{T: t, URL: owner.URL, Header: e.Header}.Do(e.Method, e.Path, oversized).Under(e.Status).Is(string(e.Answer))
		}
	}
	exported := strings.Split(parley.Output(t, "export", "--database="+r.database, "--project=1"), "\n")
	for i, line := range strings.Split(r.Export, "\n") {
		Parsed(t, laterKeys.ReplaceAllString(exported[i], "")).Is(line)
	}
	owner.Read(Ref{Project: "1", ID: "1"}, `messages(size: 3) { nodes { author { kind subject } } }`).At("messages.nodes.#.author").
		Is(`[{"kind":"API_KEY","subject":"1"},{"kind":"VISITOR","subject":"u-1"},{"kind":"API_KEY","subject":"1"}]`)

	owner.InProject("1", `contact(id: "u-1") { externalId }`).Is(`{"contact":{"externalId":"u-1"}}`)
	owner.Read(Ref{Project: "1", ID: "1"}, "waitingSince").Is(`{"waitingSince":null}`)
	owner.Mutate("startReply", Vars{"projectId": 1, "maxWaitSeconds": 1 << 30}, "__typename").At("code").Is(`"NOTHING_TO_ANSWER"`)

	stream := owner.OverSSE(`projectId: 1, after: "`+r.Cursor+`"`, "type")
	owner.Start("1", nil)
	Equal(t, []string{stream.Next().Text("type"), stream.Next().Text("type")}, []string{"CONVERSATION_CLOSED", "CONVERSATION_STARTED"})

	pending := r.receiver.Next().Reply(200)
	Check(Must(standardwebhooks.NewWebhook(r.WebhookSecret)).Verify([]byte(pending.Body), pending.Header))
	Equal(t, []string{pending.Text("data.conversation.closure.reason"), pending.Header.Get("Authorization")}, []string{"solved", "Bearer to-receiver"})

	Eventually(t, "the erasures and the search index are finished", func() bool {
		return Count(t, db, `SELECT (SELECT count(*) FROM erasures) + (SELECT count(*) FROM search_backlog)`) == 0
	})
	owner.InProject("2", `erased: conversations(filter: {search: "erased"}) { totalElements } late: conversations(filter: {search: "indexed"}) { totalElements }`).
		Is(`{"erased":{"totalElements":0},"late":{"totalElements":1}}`)

	// The webhook of project 3 was stored with "jelou" and "bearer", and project 4 was deleted.
	owner.Close(owner.Start("3", nil))
	post := r.receiver.Next().Reply(200)
	Equal(t, []string{post.Text("event"), post.Header.Get("Authorization")}, []string{"conversation.close", "Bearer to-receiver"})
	Equal(t, Count(t, db, `SELECT count(*) FROM deliveries WHERE project_id = 4`), 0)
}

func TestReleasedDatabaseOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		r := restoreRelease(t, folder, dialect())
		db := SQL(t, r.database)
		for table := range strings.FieldsSeq(`settings projects conversations messages events idempotency_keys api_keys webhooks
			deliveries delivery_attempts erasures search_backlog search_texts river_job`) {
			if Count(t, db, `SELECT count(*) FROM `+table) == 0 {
				t.Errorf("the release's database has no row in %s", table)
			}
		}
		r.check(t)
	})
}

var (
	helpCommand = regexp.MustCompile(`(?m)^  ([a-z]+(?: [a-z]+)?)(?: [-<\[].*)?$`)
	helpFlag    = regexp.MustCompile(`(?s)\n {6}(--[a-z]\S*).*?\((\$PARLEY_\w+)[,)]`)
)

// flagsOf has a line for each command, and for each of its flags with the default and the variable.
func flagsOf(t *testing.T, binary Binary) (lines []string) {
	for _, command := range helpCommand.FindAllStringSubmatch(binary.Output(t, "--help"), -1) {
		lines = append(lines, command[1])
		for _, flag := range helpFlag.FindAllStringSubmatch(binary.Output(t, append(strings.Fields(command[1]), "--help")...), -1) {
			lines = append(lines, command[1]+" "+flag[1]+" "+flag[2])
		}
	}
	return lines
}

func TestReleasedFlagsKeepTheirNamesDefaultsAndVariables(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		today := flagsOf(t, parley)
		for line := range strings.Lines(string(Must(os.ReadFile(filepath.Join(folder, "flags.txt"))))) {
			if line = strings.TrimSpace(line); !slices.Contains(today, line) {
				t.Errorf("gone or changed: parley %s", line)
			}
		}
	})
}

func TestReleasedDatabaseIsSearchedWhileItIsIndexedAgain(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		r := restoreRelease(t, folder, dialect())
		s, db := Store(t, r.database), SQL(t, r.database)
		project := Must(s.Project(t.Context(), model.System, 1))
		found := func(caller model.Caller, words string) (ids []int64) {
			want := Must(model.NewConversationQuery(nil, model.PageArgs{}, &model.ConversationFilter{Search: &words}, nil))
			page := Must(s.Conversations(t.Context(), caller, []*model.Project{project}, want))[0]
			for _, c := range page.Nodes {
				ids = append(ids, c.ID)
			}
			Equal(t, page.TotalElements, len(ids))
			return ids
		}
		old := Must(s.ConversationIn(t.Context(), model.System, []*model.Project{project}, 1))[0]
		ref := model.ConversationRef{ProjectID: 1, ConversationID: 1}
		if old.Status == model.StatusClosed {
			Must(s.ReopenConversation(t.Context(), model.System, ref))
		}
		_, _, err := s.SendMessage(t.Context(), model.System, model.SendMessageInput{ProjectID: 1, ConversationID: 1, Message: model.MessageInput{Role: model.RoleUser, Content: "afterwards"}})
		Check(err)
		visitor := model.Caller{Kind: model.ActorVisitor, ProjectID: 1, Subject: "u-1"}
		_, _, err = s.RedactMessage(t.Context(), model.System, model.MessageRef{ConversationRef: ref, MessageID: 3}) // "said as SYSTEM"
		Check(err)
		for range 2 {
			Equal(t, found(model.System, "system"), nil)
			Equal(t, [][]int64{found(model.System, "退款 renamed afterwards"), found(visitor, "café"), found(model.System, "tool"), found(visitor, "tool")},
				[][]int64{{1}, {1}, {1}, nil})
			Check(errors.Join(s.FinishErasures(t.Context()), s.IndexBacklog(t.Context()), s.Scrub(t.Context())))
			Equal(t, Count(t, db, `SELECT count(*) FROM search_texts`), 0)
		}
		if Postgres() == "" {
			Equal(t, Count(t, db, `SELECT count(*) FROM search_index_idx`), 0)
		}
	})
}
