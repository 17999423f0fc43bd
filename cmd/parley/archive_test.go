package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "parley/internal/test/harness"
)

// site is a running server beside which files are imported.
type site struct {
	Client
	database, flag string
}

func newSite(t testing.TB, flags ...string) site {
	database := Database(t)
	flag := "--database=" + database
	return site{parley.Owner(parley.Serve(t, append(flags, flag, NoLimit)...), flag), database, flag}
}

func fileOf(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "chats.jsonl")
	Check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (s site) importing(project string, args ...string) []string {
	return append([]string{"import", s.flag, "--project=" + project}, args...)
}

func (s site) export(project string) string {
	return parley.Output(s.T, "export", s.flag, "--project="+project) + "\n"
}

var ids = regexp.MustCompile(`"(id|uuid)":"[0-9a-f-]{1,36}",`)

// imported is what a file gives in a new project, without the ids.
func (s site) imported(content string) string {
	project := s.NewProject()
	parley.Output(s.T, s.importing(project, fileOf(s.T, content))...)
	return ids.ReplaceAllString(s.export(project), "")
}

// testdata/export-1.jsonl is in format version 1, and is never edited.
func sample() string { return string(Must(os.ReadFile("testdata/export-1.jsonl"))) }

const readExport = "Format: Parley's export. Conversations with warnings: 0. Refused: 0.\n"

func TestExportComesBackWholeWithItsIDs(t *testing.T) {
	t.Parallel()
	s := newSite(t, "--webhook-allow-net=127.0.0.1/32")
	project, other, file := s.NewProject(), s.NewProject(), fileOf(t, sample())
	s.NewWebhook(project, NewReceiver(t).URL, nil)
	stream := s.OverSSE("projectId: "+project, "type conversationId")
	Equal(t, parley.Output(t, s.importing(project, "--keep-ids", "--dry-run", file)...), readExport+"Would import 2 conversations with 3 messages; 0 were there already.")
	Equal(t, parley.Output(t, s.importing(project, "--keep-ids", file)...), readExport+"Imported 2 conversations with 3 messages; 0 were there already.")
	Equal(t, parley.Output(t, s.importing(project, file)...), readExport+"Imported 0 conversations with 0 messages; 2 were there already.")
	Equal(t, s.export(project), sample())
	stream.Next().Is(`{"type":"CONVERSATION_IMPORTED","conversationId":"41"}`)
	Equal(t, Count(t, SQL(t, s.database), `SELECT count(*) FROM deliveries`), 0)
	Equal(t, strings.Contains(parley.Refusal(t, s.importing(other, "--keep-ids", file)...), ":1: uuid is in use in another project"), true)
	Equal(t, s.imported(sample()), ids.ReplaceAllString(sample(), ""))

	s.Visitor(project, "u-19").InProject(project, `conversations(status: CLOSED, filter: {search: "cafe 退款"}) { nodes { id messageCount updatedAt } }`).
		At("conversations.nodes").Is(`[{"id":"41","messageCount":2,"updatedAt":"2026-03-02T08:10:03Z"}]`)
	later := s.Start(project, nil)
	Equal(t, later.ID > "9007199254740993" && len(later.ID) == 16, true)
	Equal(t, s.Send(later, "USER", "Hello") > "705", true)
	s.InProject(project, `conversations(page: 1) { totalElements }`).At("conversations.totalElements").Is("3")
}

func TestFilesAsPeopleSaveThemGiveTheSame(t *testing.T) {
	t.Parallel()
	s, clean := newSite(t), sample()
	array := "[" + strings.Replace(clean, "\n", ",", 1) + "]"
	indent := func(text, step string) string {
		var out bytes.Buffer
		Check(json.Indent(&out, []byte(text), "", step))
		return out.String()
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return Must(unicode.UTF16(order, mark).NewEncoder().String(clean))
	}
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	Must(zip.Write([]byte("\ufeff" + array)))
	Check(zip.Close())
	first, second, _ := strings.Cut(clean, "\n")
	for name, content := range map[string]string{
		"mark": "\ufeff" + clean, "CRLF and blank lines": strings.ReplaceAll(clean, "\n", "\r\n\r\n"), "no last newline": strings.TrimSpace(clean),
		"UTF-16": utf16(unicode.LittleEndian, unicode.UseBOM), "bare UTF-16BE": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"array": array, "indented array": indent(array, "\t"), "indented objects": indent(first, "  ") + "\n" + indent(second, ""), "gzip": zipped.String(),
		"spellings": strings.NewReplacer(`"USER"`, `"user"`, `"SYSTEM"`, `"Developer"`, `"CLOSED"`, `"Closed"`, "é", `\u00e9`, `"externalId"`, `"external_id"`,
			`"2026-03-02T08:10:00.000001Z"`, "1772439000.000001", `"2026-03-02T08:10:01Z"`, "1772439001", `"2026-03-02T08:10:02.5Z"`, `"1772439002500"`,
			"2026-03-02T08:10:03Z", "2026-03-02 09:10:03+0100", "2026-03-02T09:00:00Z", "2026-03-02 09:00", "2026-03-03T00:00:00Z", "2026-03-02T19:00:00-05:00").Replace(clean),
	} {
		if got := s.imported(content); got != ids.ReplaceAllString(clean, "") {
			t.Errorf("%s gave\n%s", name, got)
		}
	}
}

func TestOpenAIChatsImportAsTheyAre(t *testing.T) {
	t.Parallel()
	const chat = `{"id":4712,"model":"m","messages":[{"role":"developer","content":"Be brief"},` +
		`{"role":"user","content":[{"type":"text","text":"What is"},{"type":"image_url","image_url":{"url":"x.png"}},{"type":"text","text":"this?"}]},` +
		`{"role":"assistant","content":null,"tool_calls":[{"id":"c1"}]},{"role":"tool","tool_call_id":"c1","content":[{"type":"text","text":"A cat"}]}]}` + "\n"
	exported := Parsed(t, newSite(t).imported(chat+chat))
	exported.At("..#").Is("2")
	exported.At("..0.[title,status,metadata,messages.#.[role,content,metadata]]").Is(`["What is this?","ACTIVE",{"id":4712,"model":"m"},[
		["SYSTEM","Be brief"],
		["USER","What is\nthis?",{"content":[{"type":"text","text":"What is"},{"type":"image_url","image_url":{"url":"x.png"}},{"type":"text","text":"this?"}]}],
		["ASSISTANT","",{"tool_calls":[{"id":"c1"}]}],["TOOL","A cat",{"tool_call_id":"c1"}]]]`)
}

func TestBadRecordsAreReportedAndTheRestImported(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	var lines, want []string
	for _, bad := range []struct{ record, problem string }{
		{`{"title":"x"}`, "messages is required"},
		{`{"messages":[{"role":"boss","content":"x"}]}`, "messages[0].role must be one of"},
		{`{"messages":[{"role":"user","content":"caf` + "\xe9" + `"}]}`, "the record is not UTF-8"},
		{`{"messages":[{"role":"user","content":"cut sh`, "the record is not valid JSON"},
		{`{"messages":[`, ""},
		{`plain words`, ""},
		{`{"messages":[],"createdAt":"03/04/2026"}`, "createdAt is ambiguous"},
		{`{"messages":[],"createdAt":20260302}`, "createdAt is ambiguous"},
		{`{"messages":[],"status":"active","closure":{}}`, "closure contradicts"},
		{`{"messages":[],"a":1,"metadata":{"a":2}}`, "a cannot be kept"},
		{`{"messages":[],"version":2}`, "version is 2"},
	} {
		lines = append(lines, bad.record, `{"messages":[]}`)
		if bad.problem == "" { // the same as the one before, and named in its line
			want = append(want, fmt.Sprintf("chats.jsonl:%d", len(lines)-1))
		} else {
			want = append(want, fmt.Sprintf("chats.jsonl:%d: %s", len(lines)-1, bad.problem))
		}
	}
	project := s.NewProject()
	said := parley.Refusal(t, s.importing(project, fileOf(t, strings.Join(lines, "\n")))...)
	for _, problem := range append(want, "records or files refused: 11. Imported 11 conversations") {
		if !strings.Contains(said, problem) {
			t.Errorf("no %q in\n%s", problem, said)
		}
	}
	for content, problem := range map[string]string{
		"role,content\nuser,Hello\n": "is not JSON Lines", "PK\x03\x04\x00\x00": "is a ZIP that is damaged", "\x7fELF\x00": "is not JSON Lines", "\x1f\x8b\x08": "unexpected EOF",
		`[{"messages":[]},`: "the array is not closed", `{"conversations":[]}`: "messages is required",
		"[\n  {\n    \"messages\": []\n  ,\n  {\n    \"messages\": []\n  },\n  {\n    \"messages\": []\n  }\n]":        "Would import 2 ",
		"[\n{\"messages\":[\n{\"messages\":[]},\n{\"messages\":[]}\n]":                                                 "Would import 2 ",
		`{"id":9000,"title":"a","messages":[]}` + strings.Repeat(`{"messages":[]}`, 600) + `{"id":9000,"messages":[]}`: "id is in use",
	} {
		Equal(t, strings.Contains(parley.Refusal(t, s.importing(s.NewProject(), "--dry-run", "--keep-ids", fileOf(t, content))...), problem), true)
	}
	Equal(t, parley.Refusal(t, "export", s.flag, "--project=99"), "parley: project 99 does not exist. Create one with `parley project create NAME`, or see `parley project list`\n")
}

func TestImportThatWasKilledGoesOnWithoutRepeats(t *testing.T) {
	t.Parallel()
	s := newSite(t, "--upkeep-interval=100ms")
	project, db := s.NewProject(), SQL(t, s.database)
	content := strings.Repeat(`{"messages":[{"role":"user","content":"The same parcel"}]}`+"\n", 1500)
	cmd := parley.Command(t, s.importing(project, "--index-later")...)
	stdin := Must(cmd.StdinPipe())
	first := Launch(t, cmd)
	Must(stdin.Write([]byte(content)))
	Eventually(t, "some are stored", func() bool { return Count(t, db, `SELECT count(*) FROM conversations`) > 0 })
	first.Kill()
	parley.Output(t, s.importing(project, fileOf(t, content))...)
	Equal(t, Count(t, db, `SELECT count(*) FROM messages`), 1500)
	Eventually(t, "the server has indexed them", func() bool { return Count(t, db, `SELECT count(*) FROM search_backlog`) == 0 })
	s.InProject(project, `all: conversations { totalElements } found: conversations(filter: {search: "parcel"}) { totalElements }`).
		Is(`{"all":{"totalElements":1500},"found":{"totalElements":1500}}`)
}

func TestExportKeepsRepliesAndImportHandsNothingToWorkers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project, copied := s.NewProject(), s.NewProject()
	ask := func() Ref {
		return s.Start(project, Vars{"message": Vars{"content": "Question"}, "metadata": Vars{"a": 1}, "privateKeys": []string{"a"}})
	}
	answered, teams := ask(), ask()
	r := s.Reply(answered, "An", "swer")
	s.Send(answered, "ASSISTANT", "A tool call")
	answer := s.Mutate("finishReply", r.Input(Vars{"metadata": Vars{"b": 2}, "privateKeys": []string{"b"}}), "reply { message { id } }").Text("reply.message.id")
	s.Mutate("retractMessages", answered.Input(Vars{"fromMessageId": answer}), "__typename")
	s.Mutate("handOver", teams.Input(Vars{"to": "TEAM"}), "__typename")

	file := s.export(project)
	parley.Output(t, s.importing(copied, fileOf(t, file+`{"messages":[{"role":"agent","content":"Hi","author":{"kind":"x"}},{"role":"user","content":"Hi"}]}`))...)
	Equal(t, strings.HasPrefix(ids.ReplaceAllString(s.export(copied), ""), ids.ReplaceAllString(file, "")), true)
	const all = `conversations { nodes { handler waitingSince privateKeys messages { nodes { content metadata privateKeys replyStatus retractedAt author { kind subject } } } } }`
	imported := s.InProject(copied, all).At("conversations.nodes")
	imported.At("[1,2]").Is(s.InProject(project, all).At("conversations.nodes").Body)
	imported.At("0.[handler,waitingSince,messages.nodes.0.metadata]").Is(`["TEAM",null,{"author":{"kind":"x"}}]`)
	s.Mutate("startReply", Vars{"projectId": copied}, "__typename").At("code").Is(`"NOTHING_TO_ANSWER"`)
}

func TestExportKeepsWhatTheTeamAndTheContactHaveNoted(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project, copied := s.NewProject(), s.NewProject()
	c := s.Start(project, Vars{"contact": Vars{"externalId": "u-1"}, "message": Vars{"content": "A secret"}})
	agent := s.As(parley.Output(t, "token", s.flag, "--role=agent", "--name=Agent 1"))
	answer := agent.Send(c, "AGENT", "Hello")
	s.Send(c, "USER", "Still there?")
	for mutation, fields := range map[string]Vars{
		"updateConversation": {"assignee": "Agent 1", "addLabels": []string{"b", "a"}, "priority": "LOW", "snoozedUntil": "2100-01-01T00:00:00Z"},
		"rateConversation":   {"score": 4, "comment": "Fine"}, "rateMessage": {"messageId": answer, "feedback": "LIKE"}, "markRead": {"messageId": answer},
	} {
		s.Mutate(mutation, c.Input(fields), "conversation { id }").At("conversation")
	}
	agent.Mutate("redactMessage", c.Input(Vars{"messageId": 1}), "conversation { id }").At("conversation")
	agent.Mutate("deleteConversation", c.Input(nil), "__typename").At("code").Is(`"FORBIDDEN"`)
	parley.Output(t, s.importing(copied, fileOf(t, s.export(project)))...)
	const all = `labels { name activeCount } contacts { nodes { externalId lastActivityAt } } conversations(status: ACTIVE, filter: {label: "a", assignee: "Agent 1", snoozed: true}) {
		totalElements nodes { labels priority snoozedUntil unreadCount rating { score comment } messages { nodes { content feedback redactedAt author { name } } } } }`
	got := s.InProject(copied, all)
	got.Is(s.InProject(project, all).Body)
	got.At("conversations.[totalElements,nodes.0.unreadCount,nodes.0.messages.nodes.1.author.name]").Is(`[1,1,"Agent 1"]`)
	Equal(t, parley.Refusal(t, "token", s.flag, "--role=agent"), "parley: an agent needs a --name, by which visitors and the team know them\n")
}
