package archive

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"parley/model"
)

var today = model.TimeOf(time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC))

// recordsOf reads a file. What is wrong with the file itself comes as a record's problem.
func recordsOf(file string, options Options) (records []*record) {
	options.MaxRecordBytes = cmp.Or(options.MaxRecordBytes, defaultRecordBytes)
	for p := range options.piecesOf("file", strings.NewReader(file)) {
		r := new(record)
		switch {
		case p.remark != "":
		case p.err != nil:
			r.problems.Add(fmt.Sprint("line ", p.line), p.err.Error())
		case p.warning != "":
			r.warnings.Add(fmt.Sprint("line ", p.line), p.warning)
		default:
			r = readRecord(p, options, today)
		}
		records = append(records, r)
	}
	return records
}

// told has a line for the conversation if there is something to say, then one for each message, and then what was reported.
// Keys in angle brackets are private.
func told(file string, options Options) string {
	var lines []string
	add := func(words ...string) {
		if line := strings.Join(strings.Fields(strings.Join(words, " ")), " "); line != "" {
			lines = append(lines, line)
		}
	}
	when := func(mark string, t model.Time) string {
		if t == 0 {
			return ""
		}
		return mark + t.UTC().Format("2006-01-02T15:04")
	}
	hiding := strings.NewReplacer("[", "<", "]", ">", `"`, "")
	for _, r := range recordsOf(file, options) {
		if r.problems == nil {
			add(r.Title, string(r.Status), cmp.Or(r.Contact, new(model.Participant)).ExternalID, when("@", r.CreatedAt),
				when("closed@", cmp.Or(r.Closure, new(model.Closure)).ClosedAt), hiding.Replace(string(r.PrivateKeys)))
			for _, m := range r.Messages {
				files := each(m.FileContents(), func(f model.FileContent) string { return fmt.Sprintf("+%s:%d", f.Name, f.Size) })
				add(string(m.Role), when("@", m.CreatedAt), fmt.Sprintf("%.40s", strings.ReplaceAll(m.Content, "\n", "¶")), strings.Join(files, " "), hiding.Replace(string(m.PrivateKeys)))
			}
			for _, warning := range r.warnings {
				add("warning:", warning.Field, warning.Message)
			}
		}
		for _, problem := range r.problems {
			add("refused:", problem.Field, problem.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// check compares whole lines, except that one which ends in … need only begin so.
func check(t *testing.T, options Options, cases map[string]string) {
	t.Helper()
	for file, want := range cases {
		got, wanted := strings.Split(told(file, options), "\n"), strings.Split(want, " | ")
		for i := range min(len(got), len(wanted)) {
			if start, cut := strings.CutSuffix(wanted[i], "…"); cut && strings.HasPrefix(got[i], start) {
				got[i] = wanted[i]
			}
		}
		if diff := gocmp.Diff(wanted, got); diff != "" {
			t.Errorf("%.300s\n(-want +got)\n%s", file, diff)
		}
	}
}

func chat(messages ...string) string { return `{"messages":[` + strings.Join(messages, ",") + `]}` }

func TestTextIsFoundInTheCommonShapes(t *testing.T) {
	check(t, Options{}, map[string]string{
		chat(`{"role":"human","content":[{"type":"text","text":"a"},"b"]}`, `{"Role":"AI","Text":"c"}`, `{"from":"customer","body":7}`):       "USER a¶b | ASSISTANT c | USER 7",
		chat(`{"id":"m","role":"assistant","content":"","parts":[{"type":"step-start"},{"type":"text","text":"a","state":"done"}]}`):          "ASSISTANT a <id,parts>",
		chat(`{"role":"user","content":[{"type":"text","value":"a"},{"type":"text","text":{"value":"b"}},{"type":"input_text","text":"c"}]}`): "USER a¶b¶c <content>",
		chat(`{"role":"assistant","content":null,"refusal":"No"}`, `{"author":{"type":"admin"},"message":"a"}`):                               "ASSISTANT No | AGENT a <author>",
		chat(`{"type":"human","data":{"content":"a","type":"human"}}`, `["ai","b"]`,
			`{"lc":1,"type":"constructor","id":["langchain_core","messages","AIMessage"],"kwargs":{"content":"c"}}`): "USER a | ASSISTANT b | ASSISTANT c",
		`{"contents":[{"role":"model","parts":[{"function_call":null,"function_response":null,"text":"a","thought":null}]}]}`: "ASSISTANT a",
		chat(`{"role":"tool","content":{"rows":1}}`):                                                                                `TOOL {"rows":1}`,
		`{"contents":[{"role":"user","parts":[{"text":"a"}]},{"role":"model","parts":[{"text":"b"}]}]}`:                             "USER a | ASSISTANT b",
		`{"id":"s","conversations":[{"from":"human","value":"a"},{"from":"function_call","value":"f"},{"from":"gpt","value":"b"}]}`: "<id> | USER a | TOOL f | ASSISTANT b",
		`{"name":"Trip","chat_messages":[{"sender":"human","text":"a","content":[]}]}`:                                              "Trip | USER a",
		chat(`{"messageId":"1","parentMessageId":null,"isCreatedByUser":true,"text":"a"}`, `{"messageId":"2","parentMessageId":"1","isCreatedByUser":false,"sender":"User","text":"old"}`,
			`{"messageId":"3","parentMessageId":"1","isCreatedByUser":false,"text":"new"}`): "USER a … | ASSISTANT new … | warning: messages has edited or regenerated…",
		`{"state":"Resolved","messages":[]}{"status":"on hold","closed_at":1700000000,"messages":[]}`: "CLOSED | ACTIVE <closed_at>",
	})
}

func TestNoMessageIsBlankWithoutAWord(t *testing.T) {
	const hello = `{"role":"user","content":"a"}`
	check(t, Options{}, map[string]string{
		chat(hello, `{"role":"assistant","content":"","id":"m","model":"x"}`, `{"role":"user"}`):   "USER a | warning: messages[1] is empty, and was left out | warning: messages[2] is empty…",
		chat(hello, `{"role":"assistant","said":"b"}`):                                             "USER a | ASSISTANT <said> | warning: messages[1] has no text that Parley can find, so it is stored with only its metadata (found the keys said)",
		chat(`{"role":"user","content":[{"type":"words","text":"b"},{"type":"text","text":"a"}]}`): "USER a <content> | warning: messages[0] has a part that is neither text nor…",
		chat(`{"role":"user","said":"a"}`):                                                         "refused: messages has no text under a key that Parley knows…",
		chat(`{"role":"assistant","content":"","metadata":{"card":1}}`):                            "ASSISTANT",
	})
}

func TestWhatIsInternalStaysFromVisitors(t *testing.T) {
	check(t, Options{}, map[string]string{
		chat(`{"role":"agent","private":true,"content":"a"}`, `{"role":"agent","public":false,"content":"b"}`, `{"role":"agent","type":"note","content":"c"}`,
			`{"role":"user","content":"d","metadata":{"is_hidden":true}}`, `{"role":"agent","private":false,"content":"e"}`): "SYSTEM a <private> | SYSTEM b <public> | SYSTEM c <type> | SYSTEM d | AGENT e <private>",
		chat(`{"role":"assistant","content":[{"type":"reasoning","text":"x"},{"type":"thinking","thinking":"x"},{"type":"text","text":"a"}]}`,
			`{"role":"model","parts":[{"text":"x","thought":true},{"text":"b"}]}`, `{"role":"assistant","content":"<think>x\n</think>\n\nc"}`,
			`{"role":"assistant","content":"d","reasoning_content":"x"}`): "ASSISTANT a <content> | ASSISTANT b <parts> | ASSISTANT c <inlineReasoning> | ASSISTANT d <reasoning_content>",
		chat(`{"role":"assistant","content":null,"tool_calls":[{}]}`, `{"role":"model","parts":[{"functionCall":{}}]}`,
			`{"role":"user","content":[{"type":"tool_result","content":[{"type":"text","text":"x"}]}]}`, `{"role":"user","parts":[{"functionResponse":{"response":{"y":1}}}]}`,
			`{"role":"user","content":[{"type":"tool_result","content":"x"},{"type":"text","text":"a"}]}`): `ASSISTANT <tool_calls> | ASSISTANT <parts> | TOOL x <content> | TOOL {"y":1} <parts> | USER a <content>`,
		`{"system":"x","metadata":{"a":1,"b":2},"privateKeys":["b"],"contact":{"id":"u","risk":9},"closure":{"why":"x"},"messages":[]}`: "u <b,closure,contact,system>",
	})
}

func TestFlagsAndTagsUnderOtherNamesHideToo(t *testing.T) {
	cases := map[string]string{}
	for _, flag := range []string{
		`"Private Note":"yes"`, `"is_internal_note":1`, `"comment_type":"private"`, `"visible_to_customer":false`, `"visibility":"agents_only"`,
		`"public":"Nein"`, `"public":"perhaps"`, `"is_deleted":1`, `"invisible":true`,
	} {
		cases[chat(`{"role":"agent","content":"a",`+flag+`}`)] = "SYSTEM a <…"
	}
	for _, flag := range []string{`"internal_id":"a7"`, `"internal_id":1`, `"visibility":"Public"`, `"public":"Ja"`, `"is_deleted":0`, `"deleted_at":null`, `"public_url":"x"`} {
		cases[chat(`{"role":"agent","content":"a",`+flag+`}`)] = "AGENT a <…"
	}
	for text, shown := range map[string]string{
		`a\n<tool_call>\n{\"x\":1}</tool_call>`: "a <inlineReasoning>", `x\n</think>\na`: "a <inlineReasoning>", `<think>x`: "<inlineReasoning>",
		`<think>x</think>\n<tool_call>{}</tool_call>`: "<inlineReasoning>", `<functioncall> {}`: "<inlineReasoning>",
		"Write <tool_call> or </think>": "Write <tool_call> or </think>",
	} {
		cases[chat(`{"role":"gpt","content":"`+text+`"}`)] = "ASSISTANT " + shown
	}
	check(t, Options{}, cases)
}

func TestOneOddMessageCostsOnlyItself(t *testing.T) {
	check(t, Options{}, map[string]string{
		chat("null", `{"role":"user","content":"a\u0000\ud83d"}`):                                  "USER a\ufffd\ufffd | warning: messages[0] is empty… | warning: messages[1] has a NUL…",
		chat(`{"role":"user","content":"a"}`, `{"type":"web_search_call","action":{"query":"x"}}`): "USER a | TOOL <action,type> | warning: messages[1] has no text…",
		chat(`{"role":"contact","content":"a"}`, `{"role":"user","content":"b"}`):                  "USER a | USER b | warning: messages[1] has another role than an earlier message…",
		chat(`{"role":"user","content":"a","when":"2024-05-01 10:00"}`):                            "USER a <when> | warning: messages[0].when looks like a time…",
	})
}

func TestTimesAreFoundAndMadeConsistent(t *testing.T) {
	at := func(key, time, text string) string {
		return fmt.Sprintf(`{"role":"user","content":%q,%q:%s}`, text, key, time)
	}
	newestFirst := []string{at("sent_at", `"2024-05-02"`, "b"), at("create_time", "1714608000", "c"), at("timestamp", `{"$date":"2024-05-01T00:00:00Z"}`, "a")}
	check(t, Options{}, map[string]string{
		chat(newestFirst...): "USER @2024-05-01T00:00 a | USER @2024-05-02T00:00 b | USER @2024-05-02T00:00 c",
		`{"version":1,"messages":[` + at("createdAt", `"2030-01-01"`, "b") + "," + newestFirst[2] + "]}": "USER @2030-01-01T00:00 b | USER @2024-05-01T00:00 a",
		chat(newestFirst[0], `{"role":"user","content":"-"}`, newestFirst[2]):                            "USER @2024-05-02T00:00 b | USER - | USER @2024-05-02T00:00 a | warning: messages[2].createdAt lies before that of the previous…",
		`{"timestamp":"2025-01-01","closed_at":"2024-01-01","messages":[` + newestFirst[0] + "]}":        "@2024-05-02T00:00 closed@2024-05-02T00:00 | USER @2024-05-02T00:00 b | warning: createdAt lies after… | warning: closure.closedAt lies before…",
		chat(at("ts", `"2026-03-03T00:00:00Z"`, "a")):                                                    "USER @2026-03-03T00:00 a",
		chat(newestFirst[0], at("ts", `"2026-03-03T00:00:01Z"`, "a")):                                    "refused: messages[1].createdAt lies more than a day ahead. Correct it, or the clock (2026-03-03T00:00:01Z)",
		`{"closure":{"closedAt":"2030-01-01"},"messages":[]}`:                                            "refused: closure.closedAt lies more than a day ahead…",
		chat(at("timestamp", `"yesterday"`, "a")):                                                        "refused: messages[0].timestamp must be a time…",
		chat(at("time", "1.5", "a")):                                                                     "USER a <time> | warning: messages[0].time is no time…",
	})
}

func TestWhatIsTooMuchBecomesAFile(t *testing.T) {
	const picture = `{"type":"image_url","image_url":{"url":"data:image/png;base64,iVBORw0KGgo="}}`
	long, inline := strings.Repeat("é", 100_001), " | warning: messages[0] has an inline…"
	check(t, Options{}, map[string]string{
		chat(`{"role":"user","content":["a",` + picture + `,{"type":"image","source":{"type":"base64","data":"R0lGODlh"}},{"inlineData":{"data":"R0lGODlh"}},` +
			`{"type":"file","filename":"x.pdf","url":"data:application/pdf;base64,JVBERi0="},` + picture + "," + picture + "]}"): "USER a +file-1.png:8 +file-2.gif:6 +file-3.gif:6 +x.pdf:5 +file-5.png:8 <content> | USER +file-6.png:8" + strings.Repeat(inline, 6),
		chat(`{"role":"user","content":"` + long + `"}`):                  "USER " + long[:80] + " +message.txt:200002 | warning: messages[0] is longer than 100,000…",
		chat(`{"role":"assistant","content":"a","trace":"` + long + `"}`): "ASSISTANT a | SYSTEM The metadata of the message before +metadata.json:200014 | warning: messages[0].metadata is larger…",
		`{"trace":"` + long + `","messages":[]}`:                          "SYSTEM The metadata of this conversation +metadata.json:200014 | warning: metadata is larger…",
	})
	m := recordsOf(chat(`{"role":"user","content":["`+long+`",`+picture+`]}`), Options{})[0].Messages[0]
	content, _ := m.FileContents()[0].Open(context.Background())
	if whole, _ := io.ReadAll(content); string(whole) != long || m.Content != long[:200_000] {
		t.Errorf("the file has %d bytes, and the message %d", len(whole), len(m.Content))
	}
}

func TestARefusalNamesItsCause(t *testing.T) {
	check(t, Options{KeepIDs: true}, map[string]string{
		`{`: "refused: the record is not valid JSON…", `[[]]`: "refused: the record must be an object with messages", chat("7"): "refused: messages[0] must be an object",
		`{"messages":[],"title":{}}`: "refused: title must be a string", `{"messages":[],"title":"a","title":"b"}`: "refused: title is ambiguous…",
		`{"messages":[],"id":"x"}`: "refused: id must be a positive…", `{"messages":[],"status":"spam"}`: "refused: status must be one of…",
		`[{"id":"1","chat":{"messages":[]}}]`:             "refused: messages is required, and must be a list. Or give ShareGPT, ChatGPT's export, or CSV with a row for each message (found the keys id, chat)",
		`{"role":"user","content":"a"}`:                   "refused: messages is required, but this record is one message…",
		chat(`{"role":"boss","type":"ai","content":"a"}`): `refused: messages[0].role must be one of USER, ASSISTANT, AGENT, SYSTEM, TOOL, or a word like human or ai (found "boss" as role)`,
		chat(`{"role":"user","content":"a","x":"\u0000","ts":1700000001}`, `{"role":"user","content":"a","ts":1700000000}`): "refused: messages[0].metadata must not contain a NUL…",
		`{"version":1,"messages":[{"role":"user","content":"\u0000"}]}`:                                                     "refused: messages[0].content must not contain a NUL…",
		`{"conversations":[{"messages":[]}]}`:                                                                               "refused: conversations is a list of chats…",
		chat(`{"role":"user","content":"caf` + "\xe9" + `"}`):                                                               "refused: the record " + notUTF8,
	})
}

// tree is a ChatGPT export in which each message follows the one before, and one more was regenerated away.
func tree(messages ...string) string {
	nodes := `"old":{"id":"old","parent":"0","message":{"author":{"role":"user"},"content":{"parts":["old"]}}},"0":{"id":"0","parent":null,"message":null}`
	for i, message := range messages {
		nodes = fmt.Sprintf(`"%[1]d":{"id":"%[1]d","parent":"%d","message":%s},%s`, i+1, i, message, nodes)
	}
	return fmt.Sprintf(`[{"id":"c","title":"T","create_time":1700000000.5,"gizmo_id":null,"current_node":"%d","mapping":{%s}}]`, len(messages), nodes)
}

var chatGPT = tree(
	`{"author":{"role":"system"},"content":{"content_type":"text","parts":[""]},"metadata":{"is_visually_hidden_from_conversation":true}}`,
	`{"author":{"role":"user"},"content":{"content_type":"user_editable_context","user_profile":"me"}}`,
	`{"author":{"role":"user"},"create_time":1700000060,"content":{"content_type":"multimodal_text","parts":[{"content_type":"image_asset_pointer"},"a"]},"metadata":{"timestamp_":"absolute"}}`,
	`{"author":{"role":"assistant"},"content":{"content_type":"thoughts","thoughts":[{"content":"hm"},{"content":"so"}]}}`,
	`{"author":{"role":"assistant"},"recipient":"python","content":{"content_type":"code","text":"1+1"}}`,
	`{"author":{"role":"tool"},"content":{"content_type":"execution_output","text":"2"}}`,
	`{"author":{"role":"assistant"},"content":{"content_type":"text","parts":["aside"]},"metadata":{"is_visually_hidden_from_conversation":true}}`,
	`{"author":{"role":"assistant"},"recipient":"all","create_time":1700000120,"content":{"content_type":"text","parts":["b \ue200cite\ue202turn0search0\ue201"]}}`)

func TestChatGPTsExport(t *testing.T) {
	check(t, Options{}, map[string]string{
		chatGPT: "T @2023-11-14T22:13 <id> | SYSTEM me … | USER @2023-11-14T22:14 a <author,parts,timestamp_> | SYSTEM hm¶so … | TOOL 1+1 … | TOOL 2 … | SYSTEM aside … | " +
			"ASSISTANT @2023-11-14T22:15 b <author,recipient> | warning: mapping has edited… | warning: mapping[3] has a part…",
		`{"current_node":"a","mapping":{"a":{"parent":"b"},"b":{"parent":"a"}}}`: "refused: current_node must name a node…",
		`{"current_node":"a","mapping":{"a":{"parent":"gone"}}}`:                 "refused: current_node must name a node…",
	})
}
