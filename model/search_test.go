package model

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// finds is a search as the store does it.
func finds(text, search string, mode SearchMode) bool {
	rows, needles := SearchRowsOf(text), NeedlesOf(search, mode)
	return len(needles) > 0 && !slices.ContainsFunc(needles, func(n Needle) bool {
		return !slices.ContainsFunc(rows, func(row SearchRow) bool {
			return slices.ContainsFunc(n.Forms, func(form string) bool {
				return strings.Contains(row.Exact, form) || (mode == SearchLoose && strings.Contains(row.Loose, form))
			})
		})
	})
}

func TestWhatEachModeFinds(t *testing.T) {
	const none, loose, both = "none", "loose", "both"
	for _, c := range []struct{ text, search, want string }{
		{"RMA-77-A and RMA-78-B", "RMA-77-B", none},
		{"RMA-77-A and RMA-78-B", "rma-78-b", both},
		{"RMA 78 B", "RMA-78-B", both},
		{"mia.ito@mail.test, ben.roy@mail.test", "mia.roy@mail.test", none},
		{"from 2.1.0 to 1.0.2", "1.2.0", none},
		{"sizes 1,2", "1.2", none},
		{"sizes 2 and 1", "1,2", both},
		{"or/and", "and/or", none},
		{"known and well", "well-known", both},
		{"at https://docs.test/v2/keys?id=9.", "docs.test/v2/keys", both},
		{strings.Repeat("pad ", tokensPerRow-2) + "a-1-b-2-c", "a-1-b-2-c", both},
		{strings.Repeat("1.", 40) + "2", strings.Repeat("1.", 40) + "2", both},
		{strings.Repeat("1.", 40) + "2", strings.Repeat("1.", 40) + "3", none},
		{"رقم ۹۸۷ และ ๔๕๖ और ३२१ 𝟕𝟕", "987 456 321 77", both},
		{"order 987", "٩٨٧", both},
		{"شكـــراً ٱلله", "شكرا الله", both},
		{"ज़रूर Hawaiʻi 7️⃣", "जरूर hawaii 7", both},
		{"किताब", "कताब", none},
		{"two receipts", "receipt", loose},
		{"two receipts", "re", none},
		{"two receipts", "ceipt", none},
		{"RMA-78-B21", "RMA-78-B", loose},
		{"tel 089/123-456", "089123456", loose},
		{"tel +49 (89) 123 456", "89123456", loose},
		{"tel 089123456", "089/123-456", loose},
		{"my e-mail", "email", loose},
		{"my email", "e-mail", loose},
		{"code XK40417B", "40417", loose},
		{"great 🙏🏽", "🙏", loose},
		{"sent back ↩️", "↩️", loose},
		{"great 🙏", "👎", none},
		{"🇩🇪🇸🇪", "🇪🇸", none},
		{"🇩🇪🇸🇪", "🇸🇪", loose},
		{"host 10.0.11.2 costs 1250", "10.0.1.12", none},
		{"host 10.0.11.2 costs 1250", "12.50", none},
		{"林田@one.test と 森@two.test", "林田@two.test", none},
		{"林田@one.test と 森@two.test", "森@two.test", both},
		{"wiki.test/東京都", "wiki.test/東", both},
		{"东京，京都", "东京都", none},
		{"我想申请退款", "请 款 申请退款", both},
	} {
		got := map[[2]bool]string{{false, false}: none, {false, true}: loose, {true, true}: both}[[2]bool{
			finds(c.text, c.search, SearchWords), finds(c.text, c.search, SearchLoose),
		}]
		if got != c.want {
			t.Errorf("%q in %.60q: %q, want %s", c.search, c.text, got, c.want)
		}
	}
}

func TestMatchShowsTheTextAroundTheHit(t *testing.T) {
	for _, c := range []struct{ text, search, want string }{
		{"Où est ma FACTURE, merci", "facture", "Où est ma [FACTURE], merci"},
		{"my receipts", "my receipt", "my [receipts]"},
		{"not RMA-77-A but RMA-78-B.", "rma-78-b", "not RMA-77-A but [RMA-78-B]."},
		{"tel 089/123-456!", "089123456", "tel [089/123-456]!"},
		{"ok 🙏🏽 bye", "🙏", "ok [🙏🏽] bye"},
		{"退款申请和我想申请退款手续吧", "申请退款手续", "退款申请和我想[申请退款手续]吧"},
		{"我想申请", "想", "我[想]申请"},
		{"cafe\u0301 ＡＢ", "café", "[cafe\u0301] ＡＢ"},
		{strings.Repeat("before ", 20) + "hit" + strings.Repeat(" after", 30), "hit", strings.Repeat("before ", 8) + "[hit]" + strings.Repeat(" after", 20)},
		{strings.Repeat("y", 900), "yyy", "[" + strings.Repeat("y", charsOfHit) + "]"},
	} {
		m := MatchQuery{c.search, SearchLoose, 1}.Matches([]*Message{{Content: "other"}, {Content: c.text}})
		if len(m) != 1 || m[0].Before+"["+m[0].Hit+"]"+m[0].After != c.want {
			t.Errorf("%q in %q gave %+v, want %q", c.search, c.text, m, c.want)
		}
	}
}

func randomText(random *rand.Rand, from []string, length int) string {
	var text strings.Builder
	for range 1 + random.IntN(length) {
		text.WriteString(from[random.IntN(len(from))])
	}
	return text.String()
}

func TestWordsFindsWhatTheFirstReleaseFound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "B", "é", "e\u0301", "ß", "Ａ", "東", "京", "都", "ﾊﾞ", "バ", "한", "\u1112\u1161", "ก", "ิ", "ि", " ", "-", ",", "™", "\u00ad", "\u200b", "👍"}
	for range 5000 {
		text, search := randomText(random, pieces, 12), randomText(random, pieces, 4)
		stored, searched := Terms(text), QueryTerms(search)
		want := len(searched) > 0 && !slices.ContainsFunc(searched, func(term string) bool { return !slices.Contains(stored, term) })
		if got := finds(text, search, SearchWords); got != want {
			t.Fatalf("%+q in %+q: %v, want %v", search, text, got, want)
		}
	}
}

func TestWhateverIsFoundHasAMatch(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pieces := []string{"ab", "7", "٣", "½", "ﬁ", "㍿", "ヿ", "東", "京", "\u0301", "ـ", " ", "-", "/", ",", "#", "👍", "🏽", "🇩", "\u200d"}
	for range 5000 {
		text, search := randomText(random, pieces, 12), randomText(random, pieces, 3)
		for _, mode := range []SearchMode{SearchWords, SearchLoose} {
			matches := MatchQuery{search, mode, 1}.Matches([]*Message{{Content: text}})
			if len(matches) == 0 && finds(text, search, mode) {
				t.Fatalf("%+q finds %+q, but has no match there", search, text)
			}
			for _, m := range matches {
				if m.Before+m.Hit+m.After != text || m.Hit == "" || !utf8.ValidString(m.Hit) {
					t.Fatalf("%+q in %+q gave %+v", search, text, m)
				}
			}
		}
	}
}
