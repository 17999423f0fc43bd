package suite

import (
	"fmt"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func search(c Client, project, words string) string { return searchBy(c, project, words, "WORDS") }

// searchBy returns the channels of the conversations that a search finds, oldest first.
func searchBy(c Client, project, words, mode string) string {
	found := c.InProject(project, `conversations(filter: {search: `+JSON(words)+`, searchMode: `+mode+`}) { totalElements nodes { channel } }`)
	channels := found.Texts("conversations.nodes.@reverse.#.channel")
	found.At("conversations.totalElements").Is("%d", len(channels))
	return strings.Join(channels, " ")
}

func TestSearch(t *testing.T) {
	p := start(t)
	var long strings.Builder
	for i := range rune(45_000) { // more terms than one tsvector holds
		long.WriteRune(0x4E00 + (i*(i/20_000+1))%20_000)
	}
	for _, texts := range [][]string{
		{"refund", "Billing question", "I want a REFUND™ for order #4711", "It's on its way"},
		{"accents", "", "Le café est très chaud à Łódź, Straße İstanbul ΟΔΌΣ"},
		{"cjk", "", "東京都に住んでいます。iPhoneのバッグ", "我想申请退款", "환불을 요청합니다", "ＡＢＣ ｶﾀｶﾅ"},
		{"kyoto", "", "東京と京都 パック"},
		{"syntax", "", `this AND that OR "near" title:x`},
		{"long", "", long.String() + " " + strings.Repeat("y", 900), "किताब"},
		{"empty", ""},
	} {
		c := p.Start(p.project, Vars{"channel": texts[0], "title": texts[1]})
		for _, text := range texts[2:] {
			p.Send(c, "USER", text)
		}
	}
	p.Start(p.NewProject(), says("refund elsewhere"))
	for words, want := range map[string]string{
		"refund": "refund", "4711 Refund": "refund", "billing way order": "refund", "refund café": "", "refun": "", "elsewhere": "",
		"CAFE tres": "accents", "cafe\u0301": "accents", "lodz strasse istanbul οδος": "accents",
		"東京都": "cjk", "東京": "cjk kyoto", "住": "cjk long", "退款": "cjk", "申请退款": "cjk", "환불": "cjk", "iphone": "cjk", "abc カタカナ": "cjk",
		"バッグ": "cjk", "パック": "kyoto", "किताब": "long", "कताब": "", string([]rune(long.String())[44_000:44_200]): "long",
		"this OR refund": "", "NOT this": "", `"near" AND (that`: "syntax", "title:x*": "syntax", `' ? $1 \ & | ! <-> :*`: "", "*": "",
		"new conversation": "", "\t": "refund accents cjk kyoto syntax long empty",
	} {
		if got := search(p.Client, p.project, words); got != want {
			t.Errorf("%q found %q, want %q", words, got, want)
		}
	}
	p.GraphQL(`{ projects { nodes { conversations(filter: {search: "refund"}) { totalElements nodes { title } } } } }`).
		At("data.projects.nodes.#.conversations.[totalElements,nodes.#.title]").Is(`[[1,["refund elsewhere"]],[1,["Billing question"]]]`)
}

func TestSearchCombinesWithFiltersPagingAndVisitors(t *testing.T) {
	p := start(t)
	var refs []Ref
	for i := range 6 {
		refs = append(refs, p.Start(p.project, Vars{"channel": fmt.Sprint(i), "contact": Vars{"externalId": fmt.Sprint("u-", i%2)}, "message": Vars{"content": "parcel"}}))
	}
	p.Close(refs[4])
	p.Send(refs[0], "TOOL", "secret")
	const list = `conversations(filter: {search: "parcel", contactId: "u-0"}, status: ACTIVE, size: 1, after: %s) { totalElements nodes { channel } pageInfo { endCursor } }`
	first := p.InProject(p.project, fmt.Sprintf(list, "null")).At("conversations")
	first.At("[totalElements,nodes.#.channel]").Is(`[2,["2"]]`)
	p.InProject(p.project, fmt.Sprintf(list, first.At("pageInfo.endCursor").Body)).At("conversations.nodes.#.channel").Is(`["0"]`)
	visitor := p.Visitor(p.project, "u-0")
	Equal(t, []string{search(p.Client, p.project, "secret"), search(visitor, p.project, "secret"), search(visitor, p.project, "parcel")}, []string{"0", "", "0 2 4"})
}

func TestSearchFindsWhatPeopleType(t *testing.T) {
	p := startAtRest(t)
	padding := strings.Repeat("filler ", 2500) // which keeps a text out of the index for a while
	for project, tail := range map[string]string{p.project: "", p.NewProject(): " " + padding} {
		for channel, text := range map[string]string{
			"orders": "RMA-2031-0042 and RMA-2032-0777", "mail": "bo.ng@shop.test, cc al.wu@shop.test", "url": "open https://docs.test/x/y?z=2 on v1.2.3",
			"list": "sizes 38,40", "digits": "رقم ٩٨٧٦ ४५६", "marks": "شكـــرا שָׁלוֹם", "word": "Two follow-up deliveries?",
			"phone": "ring 020-7946-0958", "code": "Ticket TK55120 is open", "emoji": "great 🎉🇧🇷",
		} {
			p.Start(project, Vars{"channel": channel, "contact": Vars{"externalId": "all"}, "message": Vars{"content": text + tail}})
		}
		contact := p.Start(project, Vars{"channel": "contact", "contact": Vars{"externalId": "crm-81", "name": "Zoë Okafor"}})
		visitor := p.Visitor(project, "all")
		check := func() {
			for words, want := range map[string][2]string{
				"RMA-2032-0777": {"orders", "orders"}, "RMA-2032-0042": {}, "0777-2032": {}, "2032 0042": {"orders", "orders"},
				"al.wu@shop.test": {"mail", "mail"}, "bo.wu@shop.test": {}, "docs.test/x/y": {"url", "url"}, "docs.test/y": {},
				"v1.2.3": {"url", "url"}, "v1.3.2": {}, "40,38": {"list", "list"}, "38.40": {}, "up-follow": {"word", "word"},
				"9876 456": {"digits", "digits"}, "شكرا שלום": {"marks", "marks"},
				"deliver": {"", "word"}, "de": {}, "liveries": {}, "followup": {"", "word"}, "RMA-2032-07": {"", "orders"},
				"02079460958": {"", "phone"}, "55120": {"", "code"}, "tk-55120": {"", "code"}, "🎉": {"", "emoji"}, "🇧🇷": {"", "emoji"}, "🇷🇧": {},
				"zoe oka": {"", "contact"}, "crm-81": {"", "contact"}, "#" + contact.ID: {"", "contact"}, "#" + contact.ID + " great": {},
			} {
				got := [2]string{searchBy(p.Client, project, words, "WORDS"), searchBy(p.Client, project, words, "LOOSE")}
				if own := searchBy(visitor, project, words, "LOOSE"); got != want || own != strings.TrimPrefix(want[1], "contact") {
					t.Errorf("%q found %q, and for the visitor %q; want %q", words, got, own, want)
				}
			}
		}
		check()
		Equal(t, Count(t, p.sql(), `SELECT count(*) FROM search_words WHERE pending AND project_id = `+project) > 0 || tail == "", true)
		Check(p.store.IndexBacklog(t.Context()))
		Equal(t, Count(t, p.sql(), `SELECT count(*) FROM search_words WHERE pending`), 0)
		check()
		Equal(t, searchBy(p.Client, p.NewProject(), "#"+contact.ID, "LOOSE"), "")
	}
}

func TestMatchingMessagesShowWhereASearchHits(t *testing.T) {
	p := start(t)
	c := p.Start(p.project, Vars{"title": "Only here", "contact": Vars{"externalId": "u-1"}, "message": Vars{"content": "My <b>Parcels</b> are late"}})
	p.Send(c, "SYSTEM", "late parcel, internal")
	p.Mutate("sendMessage", c.Input(Vars{"message": Vars{
		"role": "AGENT", "content": strings.Repeat("so ", 3000) + "láte " + strings.Repeat("on ", 100), "metadata": Vars{"a": 1, "b": 2}, "privateKeys": []string{"b"},
	}}), "message { id }").At("message")
	p.Start(p.project, says("never late"))
	const fields = ` { before hit after message { sequence } }`
	p.Read(c, `matchingMessages(search: "parcel late", searchMode: LOOSE, size: 2)`+fields).At("matchingMessages").Is(`[
		{"before":"My <b>","hit":"Parcels","after":"</b> are late","message":{"sequence":1}},
		{"before":"late ","hit":"parcel","after":", internal","message":{"sequence":2}}]`)
	p.InProject(p.project, `conversations { nodes { matchingMessages(search: "parcel late") { hit } } }`).
		At("conversations.nodes.#.matchingMessages.#.hit").Is(`[["late"],["parcel","late","láte"]]`)
	p.Visitor(p.project, "u-1").Read(c, `matchingMessages(search: "internal late") { before hit message { sequence metadata } }`).At("matchingMessages").Is(`[
		{"before":"My <b>Parcels</b> are ","hit":"late","message":{"sequence":1,"metadata":null}},
		{"before":%q,"hit":"láte","message":{"sequence":2,"metadata":{"a":1}}}]`, strings.Repeat("so ", 20))
	p.Read(c, `a: matchingMessages(search: "only") { hit } b: matchingMessages(search: " * ") { hit }`).Is(`{"a":[],"b":[]}`)
	for arguments, field := range map[string]string{`search: "a", size: 0`: "size", `search: "` + strings.Repeat("a", 257) + `"`: "search"} {
		p.GraphQL(`{ conversation(uuid: "`+c.UUID+`") { matchingMessages(`+arguments+`) { hit } } }`).At("errors.0.extensions.fields.#.field").Is(`[%q]`, field)
	}
}

func TestSearchesArePriced(t *testing.T) {
	p := start(t)
	p.Start(p.project, says("common"))
	for fields, most := range map[string]int{
		`conversations(filter: $filter) { totalElements }`:                                       27,
		`conversations(filter: {search: "` + strings.Repeat("a ", 128) + `"}) { totalElements }`: 4,
		`conversations(filter: {search: "a"}) { totalElements }`:                                 27,
		`conversation(id: 1) { matchingMessages(search: "common") { hit } }`:                     29,
		`conversationsConnection(filter: {search: $words}) { nodes { id } }`:                     27,
	} {
		ask := func(n int) Answer {
			return p.GraphQL(`query($filter: ConversationFilter, $words: String) { project(id: 1) { `+Repeat(n, "a#: "+fields+" ")+
				`z: conversations(filter: $filter) @skip(if: true) { size } y: conversations(filter: {contactId: $words}) { size } } }`,
				Vars{"filter": Vars{"search": "common"}, "words": "common"})
		}
		Equal(t, ask(most-1).Has("errors"), false)
		ask(most).At("errors.0.extensions.code").Is(`"TOO_COSTLY"`)
	}
	p.GraphQL(`{ project(id: 1) { ` + Repeat(100, `a#: conversations(filter: {search: " "}) { size } `) + ` } }`).At("data.project.a1")
	p.GraphQL(`{ projects(size: 100) { nodes { conversations(filter: {search: "a"}) { nodes { id matchingMessages(search: "a") { hit } } } } } }`).At("data.projects")
}

func TestALongReplyIsFoundHoweverItEnds(t *testing.T) {
	p := start(t)
	for mutation, fields := range map[string]Vars{"stopReply": nil, "closeConversation": nil, "handOver": {"to": "TEAM"}} {
		c := p.Start(p.project, Vars{"channel": mutation, "message": Vars{"content": "Question"}})
		p.Reply(c, strings.Repeat("long ", 4000), mutation)
		p.Mutate(mutation, c.Input(fields), "__typename")
		Equal(t, search(p.Client, p.project, "long "+mutation), mutation)
		p.Read(c, "messageCount").Is(`{"messageCount":2}`)
	}
}
