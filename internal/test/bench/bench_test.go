package bench

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

var soak = flag.Duration("soak", 5*time.Minute, "how long the mixed load lasts")

const pageFields = `nodes { id title status messageCount createdAt updatedAt }`

func listQuery(project, arguments string) string {
	return `{ project(id: ` + project + `) { conversations(size: 20 ` + arguments + `) { totalElements ` + pageFields + ` } } }`
}

func (s *site) list(project, arguments string) call {
	return newCall(s.Client, "POST", "/graphql", Operation(listQuery(project, arguments)), `"messageCount":10`)
}

func (s *site) send(c Ref) call {
	input := c.Input(Vars{"message": Vars{"content": "Could you tell me when my order will arrive?"}})
	return newCall(s.Client, "POST", "/graphql", Mutation("sendMessage", input, "message { id sequence }"), `"sequence"`)
}

func (s *site) close(c Ref) call {
	return newCall(s.Client, "POST", "/graphql", Mutation("closeConversation", c.Input(Vars{"reason": "resolved"}), "conversation { id status }"), "CLOSED")
}

// verdict is a ratio and the bound that it should keep.
type verdict struct {
	name          string
	ratio, target float64
	atMost        bool
}

type verdicts []verdict

func (v *verdicts) atLeast(name string, ratio, target float64) {
	*v = append(*v, verdict{name, ratio, target, false})
}
func (v *verdicts) atMost(name string, ratio, target float64) {
	*v = append(*v, verdict{name, ratio, target, true})
}

func BenchmarkParley(b *testing.B) {
	runtime.GOMAXPROCS(1) // like pgbench, the load takes one thread
	parley, targets := Build(b.TempDir()), new(verdicts)
	postgres := newSite(b, parley, "PostgreSQL", NewCluster(b).URL)
	sqlite := newSite(b, parley, "SQLite", filepath.Join(b.TempDir(), "parley.db"))
	b.Run("list", func(b *testing.B) { lists(b, postgres, sqlite, targets) })
	b.Run("scale", func(b *testing.B) {
		scale(b, postgres, targets)
		scale(b, sqlite, targets)
	})
	b.Run("skew", func(b *testing.B) {
		skew(b, postgres, targets)
		skew(b, sqlite, targets)
	})
	b.Run("write", func(b *testing.B) { writes(b, postgres, sqlite, targets) })
	b.Run("memory", func(b *testing.B) { memory(b, postgres, sqlite, targets) })

	fmt.Print("\n| Measure | Result | Target | |\n| --- | --- | --- | --- |\n")
	for _, v := range *targets {
		bound, met := "at least", v.ratio >= v.target
		if v.atMost {
			bound, met = "at most", v.ratio <= v.target
		}
		fmt.Printf("| %s | %.2f | %s %g | %s |\n", v.name, v.ratio, bound, v.target, map[bool]string{true: "met", false: "MISSED"}[met])
	}
}

func lists(b *testing.B, s, sqlite *site, targets *verdicts) {
	project, peer := s.sized[100_000], startPeer(b, "postgraphile", s.database)
	peerQuery := func(ofProject, ofList string) string {
		return `{ project: projectByRowId(rowId: "` + project + `") { ` + ofProject + ` conversations(first: 20, orderBy: [CREATED_AT_DESC, ROW_ID_DESC]) { ` +
			ofList + " " + strings.Replace(pageFields, "id", "id: rowId", 1) + ` } } }`
	}
	counted, stored := peerQuery("", "totalElements: totalCount"), peerQuery("activeCount closedCount", "")

	const rows = ".#.[id,title,status,messageCount]"
	want := s.GraphQL(listQuery(project, "")).At("data.project.conversations.[totalElements,nodes" + rows + "]")
	peer.GraphQL(counted).At("data.project.conversations.[totalElements,nodes" + rows + "]").Is(want.Body)
	peer.GraphQL(stored).At("data.project.[activeCount,closedCount,conversations.nodes"+rows+"]").Is(`["66667","33333",%s]`, want.At("1").Body)
	for _, site := range []*site{s, sqlite} {
		site.Do("GET", ConversationsPath(project), "").At("data.[totalElements,content.#.[id.@tostr,title,status,messageCount]]").Is(want.Body)
	}

	rest := newCall(s.Client, "GET", ConversationsPath(project), "", `"messageCount":10`)
	for _, query := range []string{counted, stored} { // Node takes this long to reach its speed
		repeating(b, "", peer, 20*time.Second, newCall(s.Client, "POST", "/graphql", Operation(query), "nodes")).run()
	}
	r := compare("First page of 100,000",
		repeating(b, "Parley, GraphQL", s.Client, *runTime, s.list(project, "")),
		repeating(b, "Parley, REST", s.Client, *runTime, rest),
		repeating(b, "PostGraphile, its own count", peer, *runTime, newCall(s.Client, "POST", "/graphql", Operation(counted), `"messageCount":10`)),
		repeating(b, "PostGraphile, stored totals", peer, *runTime, newCall(s.Client, "POST", "/graphql", Operation(stored), `"messageCount":10`)),
		contender{"pgbench", func() result {
			return pgbench(b, s.database, "list.sql", "-T", strconv.Itoa(int(runTime.Seconds())), "-D", "project="+project)
		}},
		repeating(b, "Parley on SQLite, GraphQL", sqlite.Client, *runTime, sqlite.list(project, "")))
	targets.atLeast("Throughput against PostGraphile's own count", r[0].perSecond/r[2].perSecond, 8)
	targets.atLeast("Throughput against PostGraphile with stored totals", r[0].perSecond/r[3].perSecond, 1.5)
	targets.atMost("p99 against the same", r[0].p99/r[3].p99, 1)
	targets.atLeast("REST against the floor", r[1].perSecond/r[4].perSecond, 0.3)
}

func scale(b *testing.B, s *site, targets *verdicts) {
	var contenders []contender
	add := func(name, project, arguments string) {
		contenders = append(contenders, repeating(b, name, s.Client, *runTime/4, s.list(project, arguments)))
	}
	names := []string{"First page", "Status filter", "Contact filter", "Cursor at the middle"}
	for _, size := range []int{100_000, 1_000_000} {
		project := s.sized[size]
		middle := s.InProject(project, fmt.Sprintf(`conversations(page: %d) { pageInfo { endCursor } }`, size/40-1)).At("conversations.pageInfo.endCursor").Body
		for i, arguments := range []string{"", "status: CLOSED", fmt.Sprintf(`filter: {contactId: "u-%d"}`, size/10-1), "after: " + middle} {
			add(fmt.Sprintf("%s, %d", names[i], size), project, arguments)
		}
	}
	add("First page, 1000", s.sized[1_000], "")
	add("The same with a conversation of 100,000 messages", s.long, "")
	add("`page` at the middle, 100000", s.sized[100_000], "page: 2500")
	r := compare("Scale on "+s.name, contenders...)
	for i, name := range names {
		targets.atMost(s.name+": "+name+", p50 at a million against 100,000", r[4+i].p50/r[i].p50, 1.3)
	}
	targets.atMost(s.name+": p50 with the long conversation against without", r[9].p50/r[8].p50, 1.3)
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
	r := compare("Skew on "+s.name, contenders...)
	slowest := slices.MaxFunc(r, func(a, b result) int { return cmp.Compare(a.p50, b.p50) })
	targets.atMost(s.name+": p50 of the slowest skewed list against no filter", slowest.p50/r[0].p50, 5)
}

func writes(b *testing.B, s, sqlite *site, targets *verdicts) {
	perRun := min(4000, writeProjects*writeSize*2/3/(2**runs+2)) / connections * connections
	for _, work := range []struct {
		name, script string
		call         func(*site, Ref) call
	}{{"sendMessage", "send.sql", (*site).send}, {"closeConversation", "close.sql", (*site).close}} {
		for _, over := range []span{s.many, s.busy} {
			used := map[*site]int{} // each run takes conversations that no other has closed
			calling := func(s *site) func() result {
				return func() result {
					calls := make([]call, perRun)
					for n := range calls {
						calls[n] = work.call(s, over.active(used[s]+n))
					}
					used[s] += perRun
					return drive(b, s.Client, func(n int) (call, bool) { return calls[n%perRun], n < perRun })
				}
			}
			title := fmt.Sprintf("%s, projects: %d", work.name, over.projects)
			r := compare(title, contender{"Parley", calling(s)}, contender{"pgbench", func() result {
				args := []string{"-t", strconv.Itoa(perRun / connections)}
				for name, value := range map[string]int{"n": used[s], "first_project": over.project, "projects": over.projects, "first": over.conversation, "size": over.size} {
					args = append(args, "-D", fmt.Sprint(name, "=", value))
				}
				used[s] += perRun
				return pgbench(b, s.database, work.script, args...)
			}}, contender{"Parley on SQLite", calling(sqlite)})
			targets.atLeast(title+", against the floor", r[0].perSecond/r[1].perSecond, 0.4)
		}
	}
}

// memory loads both servers at once with lists, reads, messages and starts.
func memory(b *testing.B, postgres, sqlite *site, targets *verdicts) {
	sites, end := []*site{postgres, sqlite}, time.Now().Add(*soak)
	var loads sync.WaitGroup
	for _, s := range sites {
		open := s.Start(s.many.active(0).Project, nil)
		mix := []call{
			s.list(s.sized[1_000_000], ""), s.list(s.sized[100_000], "status: CLOSED"), s.send(open),
			newCall(s.Client, "GET", ConversationsPath(s.long), "", "messageCount"), newCall(s.Client, "GET", open.Path(), "", "messages"),
			newCall(s.Client, "POST", "/graphql", Mutation("startConversation", Vars{"projectId": s.long, "title": "Hello"}, "conversation { id }"), `"id"`),
		}
		loads.Go(func() {
			drive(b, s.Client, func(n int) (call, bool) { return mix[n%len(mix)], time.Now().Before(end) })
		})
	}
	samples := map[*site][]float64{}
	for ; time.Now().Before(end); time.Sleep(*soak / 100) {
		for _, s := range sites {
			samples[s] = append(samples[s], ResidentKB(s.process.PID(), "VmRSS")/1024)
		}
	}
	loads.Wait()
	fmt.Print("\n| Resident MB, median of each fifth | 1 | 2 | 3 | 4 | 5 |\n| --- | --- | --- | --- | --- | --- |\n")
	for _, s := range sites {
		fmt.Print("| ", s.name)
		for fifth := range slices.Chunk(samples[s], 20) {
			fmt.Printf(" | %.0f", median(fifth))
		}
		fmt.Println(" |")
		targets.atMost(s.name+": last fifth against the second", median(samples[s][len(samples[s])-20:])/median(samples[s][20:40]), 1.1)
		targets.atMost(s.name+": peak MB since the start", ResidentKB(s.process.PID(), "VmHWM")/1024, 100)
	}
}
