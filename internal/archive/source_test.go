package archive

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

const rowsFile = "Conversation ID,Role,Text,Created At,Contact,Private\n" +
	"t-1,user,\"Hello,\n\"\"you\"\"\",2024-05-01 10:00:00,u1,\nt-2,user,NULL is a word,2024-05-01 10:01:00,NULL,0\nt-1,agent,Note,2024-05-01 10:02:00,,TRUE\n"

func TestATableAsPeopleSaveIt(t *testing.T) {
	const want = `u1 <id> | USER @2024-05-01T10:00 Hello,¶"you" | SYSTEM @2024-05-01T10:02 Note <Private> | <id> | USER @2024-05-01T10:01 NULL is a word <Private>`
	with := func(comma string) string {
		return strings.Replace(strings.ReplaceAll(rowsFile, ",", comma), "Hello"+comma, "Hello,", 1)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(with("\t"))
	header, _, _ := strings.Cut(rowsFile, "\n")
	cases := map[string]string{rowsFile + "(3 rows)\n": "warning: line 6 the line is no row… | " + want}
	for _, file := range []string{
		rowsFile, "\ufeffsep=;\r\n" + strings.ReplaceAll(with(";"), "\n", "\r\n"), utf16, with("|"), strings.ReplaceAll(rowsFile, "\n", "\r"), "Chats of May,,\n\n" + rowsFile + ",,,\n",
		rowsFile + header + "\n", strings.Replace(rowsFile, header, `"thread_id","sender_type","body","sent_at","customer_id","Private",`, 1), gzipped(rowsFile),
		strings.ReplaceAll(rowsFile, "2024-05-01 ", "01.05.2024 "), zipped("chats.csv", rowsFile, "__MACOSX/._chats.csv", "\x00\x05"),
	} {
		cases[file] = want
	}
	check(t, Options{}, cases)
}

func TestATablesColumns(t *testing.T) {
	const header = "chat_id,role,content"
	check(t, Options{}, map[string]string{
		header + ",turn,subject,status,id,id\n1,ai,b,2,,solved,1,2\n1,user,a,1,Hi,delivered,,\n":                                                         "Hi CLOSED <id> | USER a <status,turn> | ASSISTANT b <id,id (column 8),turn>",
		header + ",Created At (UTC),ticket_status,requester_id\n1,agent,b,2024-05-02,solved,u\n1,user,a,2024-05-01,open,u\n":                             "CLOSED u <id> | USER @2024-05-01T00:00 a | AGENT @2024-05-02T00:00 b",
		"created_at," + header + ",created_at\n2024-04-01,1,user,a,2024-05-01\n":                                                                         "<id> | USER @2024-05-01T00:00 a <created_at (column 1)>",
		header + ",created_at,message_created_at\n1,user,a,2024-04-01,2024-05-01\n":                                                                      "<id> | USER @2024-05-01T00:00 a <created_at (column 4)>",
		header + ",public\n1,user,a,\n1,agent,b,\n1,agent,c,x\n":                                                                                         "<id> | USER a | SYSTEM b <public> | AGENT c <public>",
		header + ",status\n1,user,a,spam\n":                                                                                                              "<id> | USER a <status> | warning: status is no word like open or closed…",
		"chat,message_type,sender_type,content,private\n1,0,Contact,a,f\n1,1,User,b,f\n1,2,,c,f\n":                                                       "<id> | USER a <… | AGENT b <… | SYSTEM c <…",
		header + ",date,time\n1,user,a,2024-05-01,2:30 PM\n":                                                                                             "<id> | USER @2024-05-01T14:30 a <time>",
		header + "\n1,ai,\"[{\"\"type\"\":\"\"reasoning\"\",\"\"text\"\":\"\"x\"\"},{\"\"type\"\":\"\"text\"\",\"\"text\"\":\"\"a\"\"}]\"\n1,user,[1]\n": "<id> | ASSISTANT a <content> | USER [1]",
		header + "\n1,user,a 5\" nail\n":                                                                                                                 `<id> | USER a 5" nail`,
		"chat, role, text, contact\n1.0, user, \"a, b\", 7.0\n1, user, c,\n":                                                                             "7 <id> | USER a, b | USER c",
		header + "\n1,user,NULL\n1,user,a\n":                                                                                                             "<id> | USER a | warning: messages[0] is empty…",
		header + "\n1,user,a\n2,user,\"b\n2,user,c\n":                                                                                                    "refused: line 3 the row has a quote that is not closed…",
		header + "\n1,user,5\"\n2,user,\"b\n2,user,c\n":                                                                                                  "refused: line 3 the row has a quote that is not closed…",
		header + "\n1,user,a, b\n":                                                                                                                       "refused: line 2 the row has more cells than the header…",
		header + "\n1,user,a\nb\n":                                                                                                                       "refused: line 3 the row has fewer cells than the header…",
		header + "\n,user,a\n":                                                                                                                           "refused: line 2 the row has no chat_id. Nothing in this file was imported",
		header + "\n1.2E+15,user,a\n":                                                                                                                    "refused: line 2 the row has an id that a spreadsheet has rounded…",
		header + "\n1,user,caf\xe9\n":                                                                                                                    "refused: line 2 the row is not UTF-8…",
		header + ",contact\n1,user,a,u1\n1,user,b,u2\n":                                                                                                  "refused: line 3 the row names another contact…",
		"id;role;text\n1;user;a\n":                                                                                                                       "refused: line 0 is not JSON Lines, JSON or a ZIP, and as CSV it has no column for conversation_id. It needs a header, and then a row for each message (found id, role, text)",
	})
}

func TestACodePageIsReadOnlyWhenNamed(t *testing.T) {
	check(t, Options{Encoding: "windows-1252"}, map[string]string{
		`{"title":"Caf` + "\xe9" + `","messages":[]}`: "Café", "chat,role,text\n1,user,\x80 5\n": "<id> | USER € 5",
		`{"title":"Café","messages":[]}`: "warning: line 0 is UTF-8, and was read as that in spite of --encoding | Café",
	})
	check(t, Options{Encoding: "shift_jis"}, map[string]string{`{"title":"` + "\x95\x5c\xff" + `","messages":[]}`: "表\ufffd | warning: the record has bytes that mean nothing…"})
}

func gzipped(content string) string {
	var packed bytes.Buffer
	out := gzip.NewWriter(&packed)
	_, _ = io.WriteString(out, content)
	_ = out.Close()
	return packed.String()
}

// zipped takes names and contents in turn.
func zipped(files ...string) string {
	var packed bytes.Buffer
	out := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		file, _ := out.Create(files[i])
		_, _ = io.WriteString(file, files[i+1])
	}
	_ = out.Close()
	return packed.String()
}

func TestAZIP(t *testing.T) {
	titled := func(title string) string { return `[{"title":"` + title + `","messages":[]}]` }
	export := zipped("user.json", "{}", "../x/conversations-001.json", titled("b"), "../x/conversations-000.json", titled("a"), "shared_conversations.json", "[{}]")
	check(t, Options{}, map[string]string{
		export: "a | b", export[:len(export)-30]: "refused: line 0 is a ZIP that is damaged or cut short…",
		zipped("a.json", titled("a"), "b.txt", "", ".DS_Store", ""):         "warning: line 0 has files that were not read. Unpack and name those that hold chats (found b.txt) | a",
		zipped("conversations.json", titled("a"), "b.csv", "", "c.png", ""): "warning: line 0 has files that were not read. Unpack and name those that hold chats (found b.csv) | a",
		zipped("xl/workbook.xml", ""):                                       "refused: line 0 is a spreadsheet…",
		zipped("chat.html", ""):                                             "refused: line 0 is a ZIP with no conversations.json, and no other JSON or CSV file (found chat.html)",
		zipped("conversations.json", strings.Repeat(" ", smallBytes+1)):     "refused: line 0 is a ZIP that would unpack to more than the limit…",
	})
}

func TestARecordThatIsTooLargeCostsOnlyItself(t *testing.T) {
	small, large := `{"id":"1","role":"user","content":"`+strings.Repeat("a", 100)+`"}`, `{"role":"user","content":"`+strings.Repeat(`a\"}`, 100)+`"}`
	const tooLarge, next = "refused: line 1 the record is larger than the limit of 200 bytes or 100 values…", `{"title":"next","messages":[]}`
	check(t, Options{MaxRecordBytes: 200}, map[string]string{
		chat(large) + "\n" + next: tooLarge + " | next", "[" + chat(small, small) + "," + next + "]": tooLarge + " | next",
		`{"version":1,"id":"1","messages":[` + small + "," + small + "]}":                              "USER a… | USER a…",
		`{"version":1,"id":"1","messages":[` + large + "]}":                                            tooLarge,
		"chat,role,text\n" + strings.Repeat("1,user,"+strings.Repeat("a", 100)+"\n", 2) + "2,user,b\n": "refused: line 2 the record is larger… | <id> | USER b",
		"chat,role,text\n1,user," + strings.Repeat("a", 2*bufferBytes):                                 "refused: line 2 the record is larger…",
	})
	many := strings.Repeat("1,", 200_000)
	check(t, Options{MaxRecordBytes: 1 << 20}, map[string]string{
		`{"messages":[],"a":[` + many + "1]}": "refused: line 1 the record is larger…", "chat,role,text\n" + many: "refused: line 2 the record is larger…",
		`{"messages":[` + strings.Repeat("1\n", 200_000): "refused: line 1 the record is larger…",
	})
}

// Whatever a file holds, reading it ends, and what is accepted is fit to store.
func FuzzReaders(f *testing.F) {
	for _, seed := range []string{
		rowsFile, chatGPT, zipped("conversations.json", chatGPT), gzipped(rowsFile), `{"conversations":[{"from":"human","value":"a","ts":"1 May 2024 1:00 pm"}]}`,
		`{"version":1,"id":"1","labels":["a"],"messages":[{"role":"USER","content":"","attachments":[{"name":"a","bytesBase64":"eQ=="}]}]}`,
		`{"closure":{"closedAt":1700000000},"messages":[["ai","<think></think>b"],{"lc":1,"id":["AIMessage"],"kwargs":{"content":[{"type":"image","data":"eQ=="},{"type":"tool_result"}]}}]}`,
		chat(`{"messageId":"1","parentMessageId":null,"isCreatedByUser":true,"text":"a","createdAt":"2024-05-01"}`),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		for _, r := range recordsOf(file, Options{MaxRecordBytes: 1 << 20}) {
			if r.problems != nil || r.Fingerprint == "" {
				continue
			}
			last := r.CreatedAt
			for _, m := range r.Messages {
				if m.Metadata != "" && !json.Valid([]byte(m.Metadata)) || !utf8.ValidString(m.Content) || (!r.own && m.CreatedAt != 0 && m.CreatedAt < last) {
					t.Errorf("%+v follows %v", m, last)
				}
				last = max(last, m.CreatedAt)
			}
		}
	})
}
