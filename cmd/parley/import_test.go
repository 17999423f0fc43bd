package main

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func TestAVisitorReadsNothingInternalOfAnImport(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project, copied := s.NewProject(), s.NewProject()
	var keys strings.Builder
	for i := range 100 { // more than the API takes
		keys.WriteString(`"secret` + strings.Repeat("!", i) + `":1,`)
	}
	file := fileOf(t, `{"contact":"u-1",`+keys.String()+`"closure":{"why":"secret"},"messages":[
		{"role":"user","content":["Look",{"type":"image","source":{"data":"R0lGODlh"}}],"ip":"secret"},
		{"role":"agent","internal":true,"content":"secret note"},
		{"role":"assistant","content":[{"type":"thinking","thinking":"secret"},{"type":"text","text":"Nice"}],"trace":"`+strings.Repeat("secret", 20_000)+`"},
		{"role":"user","content":[{"type":"tool_result","content":"secret result"}]}]}`)
	parley.Output(t, s.importing(project, file)...)
	parley.Output(t, s.importing(copied, fileOf(t, s.export(project)))...)
	Equal(t, ids.ReplaceAllString(s.export(copied), ""), ids.ReplaceAllString(s.export(project), ""))
	const all = `conversations { nodes { metadata closure { metadata } messages { nodes { content metadata attachments { name } } } } }`
	s.Visitor(project, "u-1").InProject(project, all).At("conversations.nodes.0").Is(`{"metadata":null,"closure":{"metadata":null},"messages":{"nodes":[
		{"content":"Look","metadata":null,"attachments":[{"name":"file-1.gif"}]},{"content":"Nice","metadata":null,"attachments":[]}]}}`)
	s.InProject(project, all).At("conversations.nodes.0.[metadata.secret,messages.nodes.0.metadata.ip,messages.nodes.#.content]").
		Is(`[1,"secret",["Look","secret note","Nice","The metadata of the message before","secret result"]]`)
	parley.Output(t, s.importing(project, file)...)
	Equal(t, Count(t, SQL(t, s.database), `SELECT count(*) FROM files`), 4)
}

func TestRetentionGoesByAnImportsNewestMessage(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project := s.NewProject()
	const newestFirst = `"status":"CLOSED","messages":[{"role":"USER","content":"b","createdAt":"2024-05-02T00:00:00Z"},{"role":"USER","content":"a","createdAt":"2020-01-01T00:00:00Z"}]}`
	parley.Output(t, s.importing(project, fileOf(t, "{"+newestFirst+`{"version":1,`+newestFirst))...)
	s.InProject(project, `conversations { nodes { title updatedAt closure { closedAt } } }`).At("conversations.nodes.#.[title,updatedAt,closure.closedAt]").
		Is(`[["b","2024-05-02T00:00:00Z","2024-05-02T00:00:00Z"],["a","2024-05-02T00:00:00Z","2024-05-02T00:00:00Z"]]`)
}

func TestTheSameFaultManyTimesIsOneLine(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project := s.NewProject()
	chats := fileOf(t, strings.Repeat(`{"conversations":[{"from":"human","value":"Hi"},{"from":"gpt","value":""}]}`+"\n", 500))
	table := fileOf(t, "chat;role;text\n1;user;Caf\xe9\n2;user;a\n2;boss;b\n3;chief;c\n")
	run := func() string {
		said := parley.Refusal(t, s.importing(project, "--encoding=latin1", chats, table)...)
		return strings.NewReplacer(chats, "chats", table, "table").Replace(said)
	}
	const refusal = `table: the columns used are "chat" for the conversation, "role" for the role, "text" for the text, none for the time, ` +
		"none for the contact, none for the status and none for private notes\n" + `table:4: role must be one of USER, ASSISTANT, AGENT, SYSTEM, TOOL, or a word like human or ai (found "boss" as role). 2 times in all; next at table:5` + "\n"
	const advice = ". Mend what is named above and run it again; nothing is imported twice\n"
	Equal(t, run(), "chats:1: warning: conversations[1] is empty, and was left out. 500 times in all; next at chats:2, chats:3, chats:4\n"+refusal+
		"Format: ShareGPT, CSV. Conversations with warnings: 500. Refused: 2.\n"+
		"parley: records or files refused: 2. Imported 501 conversations with 501 messages; 0 were there already"+advice)
	Equal(t, run(), refusal+"Format: ShareGPT, CSV. Conversations with warnings: 0. Refused: 2.\n"+
		"parley: records or files refused: 2. Imported 0 conversations with 0 messages; 501 were there already"+advice)
	Equal(t, strings.Contains(parley.Refusal(t, s.importing(project, "--encoding=klingon")...), "--encoding"), true)
}

func TestALaterExportOfChatGPTAddsOnlyNewChats(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	project := s.NewProject()
	chat := func(id, title, leaf string) string {
		return `{"id":"` + id + `","title":"` + title + `","current_node":"` + leaf + `","mapping":{` +
			`"a":{"id":"a","message":{"author":{"role":"user"},"content":{"parts":["Hi"]}}},"b":{"id":"b","parent":"a"}}}`
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	Must(Must(archive.Create("conversations.json")).Write([]byte("[" + chat("1", "One", "a") + "," + chat("2", "Two", "a") + "]")))
	Check(archive.Close())
	parley.Output(t, s.importing(project, fileOf(t, packed.String()))...)
	said := parley.Refusal(t, s.importing(project, fileOf(t, chat("1", "Renamed", "a")+chat("2", "Two", "b")+chat("3", "Three", "a")))...)
	Equal(t, strings.Contains(said, ":1: id was imported before with other content") && strings.Contains(said, "Imported 1 conversations with 1 messages; 1 were there"), true)
}
