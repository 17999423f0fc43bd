package suite

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

// The conversation number i of a worded project has each of these words for which the rule holds. The newest is the last.
var wordRules = map[string]func(i int) bool{
	"everywhere": func(int) bool { return true },
	"even":       func(i int) bool { return i%2 == 0 },
	"odd":        func(i int) bool { return i%2 == 1 },
	"rare":       func(i int) bool { return i%300 == 0 },
	"early":      func(i int) bool { return i <= 1100 },               // too many for rare, and none in a walk's window
	"fading":     func(i int) bool { return i <= 3 || i > worded-10 }, // it seems common, and cannot fill a page of 12
}

const worded = 3200

// word fills an empty project as Fill does, and gives each conversation its words in two rows.
func word(t *testing.T, p *parley, project string) (first int) {
	db := p.sql()
	Fill(t, db, project, worded)
	first = Count(t, db, `SELECT min(id) FROM conversations WHERE project_id = `+project)
	var rows []string
	for i := 1; i <= worded; i++ {
		words := " "
		for word, has := range wordRules {
			if has(i) && word != "everywhere" {
				words += word + " "
			}
		}
		rows = append(rows, fmt.Sprintf(`(%s, %d, 1, 'PUBLIC', false, ' everywhere ', ''), (%[1]s, %[2]d, 2, 'PUBLIC', false, '%s', '')`, project, first+i-1, words))
	}
	Exec(t, db, `INSERT INTO search_words (project_id, conversation_id, sequence, source, pending, exact, loose) VALUES `+strings.Join(rows, ", "))
	if Postgres() != "" {
		Exec(t, db, "ANALYZE conversations, search_words")
	}
	return first
}

func TestEveryPlanOfASearchFindsTheSame(t *testing.T) {
	p := startAtRest(t)
	small := p.Start(p.NewProject(), says("everywhere even odd rare early fading"))
	first := word(t, p, p.project)
	for _, words := range []string{"everywhere", "even everywhere", "even odd", "rare everywhere", "early", "early odd", "fading", "absent even"} {
		for _, narrow := range []struct {
			arguments, filter string
			keeps             func(i int) bool
		}{
			{"", "", func(int) bool { return true }},
			{"status: CLOSED, orderBy: RECENTLY_UPDATED", "searchMode: LOOSE", func(i int) bool { return i%3 == 0 }},
			{"", `waiting: false, createdBefore: "2023-11-14T22:14:00Z"`, func(i int) bool { return i < 40 }},
			{"", `contactId: "u-30"`, func(i int) bool { return i/10 == 30 }},
		} {
			want := []string{}
			for i := worded; i > 0; i-- {
				if narrow.keeps(i) && !slices.ContainsFunc(strings.Fields(words), func(w string) bool { return wordRules[w] == nil || !wordRules[w](i) }) {
					want = append(want, strconv.Itoa(first+i-1))
				}
			}
			page := func(n int) string { return JSON(want[min(12*n, len(want)):min(12*n+12, len(want))]) }
			list := func(paging, total string) string {
				return fmt.Sprintf(`conversations(size: 12, %s %s, filter: {search: %q, %s}) { %s nodes { id } pageInfo { hasNextPage endCursor } }`,
					paging, narrow.arguments, words, narrow.filter, total)
			}
			t.Log(list("", ""))
			both := p.GraphQL(`{ projects { nodes { ` + list("", "totalElements") + ` } } }`).At("data.projects.nodes.#.conversations")
			both.At("1.[totalElements,nodes.#.id,pageInfo.hasNextPage]").Is(`[%d,%s,%t]`, len(want), page(0), len(want) > 12)
			if narrow.filter == "" && words != "absent even" {
				both.At("0.nodes.#.id").Is(`[%q]`, small.ID)
			}
			if len(want) > 0 {
				p.InProject(p.project, "a: "+list("after: "+both.At("1.pageInfo.endCursor").Body, "")+" b: "+list("page: 2", "")).
					At("[a.nodes.#.id,b.nodes.#.id]").Is(`[%s,%s]`, page(1), page(2))
			}
		}
	}
}

func TestAPageOfASearchReadsFewRows(t *testing.T) {
	p := startAtRest(t, "--poll-interval=1h")
	word(t, p, p.project)
	readers := p.store.Pools()["readers"]
	readers.SetMaxOpenConns(1)
	read := func(c Client, words, total string) (least int) {
		least = 100 * worded
		for range 4 {
			before := work(t, readers)
			c.InProject(p.project, `conversations(filter: {search: "`+words+`"}) { `+total+` nodes { id } }`).At("conversations.nodes.0")
			least = min(least, work(t, readers)-before)
		}
		return least
	}
	for _, words := range []string{"everywhere", "rare", "rare everywhere", "everywhere even"} {
		if team, visitor := read(p.Client, words, ""), read(p.Visitor(p.project, "u-30"), words, "totalElements"); team > 700 || visitor > 300 {
			t.Errorf("%q read %d, and for a visitor %d", words, team, visitor)
		}
	}
	Equal(t, read(p.Client, "everywhere", "totalElements") > worded, true)
}

func TestTheLongestSearchesAreAnswered(t *testing.T) {
	p := start(t)
	var emoji, manyWords strings.Builder
	for i := range rune(256) {
		emoji.WriteRune(0x1F400 + i)
		manyWords.WriteString(string([]rune{0x4E00 + i, '/'}[:2-2*(i/128)]))
	}
	for _, words := range []string{emoji.String(), manyWords.String(), strings.Repeat("\uFDFA", 256)} {
		project := p.NewProject()
		for range 9 { // which makes the words common
			p.Start(project, says(words))
		}
		p.InProject(project, `conversations(size: 1, filter: {search: `+JSON(words)+`, searchMode: LOOSE}) {
			totalElements nodes { matchingMessages(search: `+JSON(words)+`, searchMode: LOOSE) { message { sequence } } } }`).
			Is(`{"conversations":{"totalElements":9,"nodes":[{"matchingMessages":[{"message":{"sequence":1}}]}]}}`)
	}
}
