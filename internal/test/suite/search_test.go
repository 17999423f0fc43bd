package suite

import (
	"fmt"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

func search(c Client, project, words string) string {
	found := c.InProject(project, `conversations(filter: {search: `+JSON(words)+`}) { totalElements nodes { channel } }`)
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
