package bench

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"testing"

	. "parley/internal/test/harness"
)

// scale compares a project that is alone in a small database with one in a large database.
func scale(b *testing.B, small, large *site, targets *verdicts) {
	var contenders []contender
	add := func(name string, s *site, project, arguments string) {
		contenders = append(contenders, repeating(b, name, s.Client, *runTime/2, s.list(project, arguments)))
	}
	names := []string{"First page", "Status filter", "Contact filter", "Cursor at the middle"}
	for i, name := range names {
		for _, s := range []*site{small, large} {
			arguments := []string{"", "status: CLOSED", fmt.Sprintf(`filter: {contactId: "u-%d"}`, s.size/10-1), "after: " + s.middle()}[i]
			add(fmt.Sprintf("%s, %d", name, s.size), s, s.project, arguments)
		}
	}
	add("First page, 1000", large, large.short, "")
	add("The same with a conversation of 100,000 messages", large, large.long, "")
	add("`page` at the middle, 100000", small, small.project, "page: 2500")
	r := compare("Scale on "+large.engine, contenders...)
	for i, name := range names {
		targets.atMost(large.engine+": "+name+", p50 at 5 million against 100,000", r[2*i+1].p50/r[2*i].p50, []float64{1.15, 1.3}[min(i, 1)])
	}
	targets.atMost(large.engine+": p50 with the long conversation against without", r[9].p50/r[8].p50, 1.3)
}

// middle is the cursor at the middle of the site's main project.
func (s *site) middle() string {
	return s.InProject(s.project, fmt.Sprintf(`conversations(page: %d) { pageInfo { endCursor } }`, s.size/40-1)).At("conversations.pageInfo.endCursor").Body
}

// skew compares lists that must find a few rows among 200,000 with one whose first rows all match.
func skew(b *testing.B, s *site, targets *verdicts) {
	listing := func(name, fields string) contender {
		return repeating(b, name, s.Client, *runTime/6, newCall(s.Client, "POST", "/graphql", Operation(`{ project(id: `+s.skewed+`) { `+fields+` } }`), "nodes"))
	}
	contenders := []contender{listing("no filter", `conversations { nodes { id } }`)}
	for _, name := range slices.Sorted(maps.Keys(SkewedLists)) {
		contenders = append(contenders, listing(name, SkewedLists[name]))
	}
	r := compare("Skew on "+s.engine, contenders...)
	slowest := slices.MaxFunc(r, func(a, b result) int { return cmp.Compare(a.p50, b.p50) })
	targets.atMost(s.engine+": p50 of the slowest skewed list against no filter", slowest.p50/r[0].p50, 5)
}
