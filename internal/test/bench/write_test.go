package bench

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	. "parley/internal/test/harness"
)

var baseline = flag.String("baseline", "", "a commit to build, and to compare writes with")

const question = "Could you tell me when my order will arrive?"

func (s *site) send(c Ref) call {
	input := c.Input(Vars{"message": Vars{"content": question}})
	return newCall(s.Client, "POST", "/graphql", Mutation("sendMessage", input, "message { id sequence }"), `"sequence"`)
}

func (s *site) close(c Ref) call {
	return newCall(s.Client, "POST", "/graphql", Mutation("closeConversation", c.Input(Vars{"reason": "resolved"}), "conversation { id status }"), "CLOSED")
}

// write is a mutation, and the file in floor/ that does the same in one statement.
type write struct {
	name, floor string
	call        func(*site, Ref) call
}

// writeRace has all who write. Each run takes conversations that no other run has closed.
type writeRace struct {
	*testing.B
	now        sites
	before     *sites // nil without a baseline
	pocketBase Client
	used       map[*span]int
	targets    *verdicts
}

func writes(b *testing.B, parley Binary, targets *verdicts) {
	race := writeRace{now: newSites(b, parley, "Parley").each((*site).fillForWrites), pocketBase: startPocketBase(b, 1), used: map[*span]int{}, targets: targets}
	if *baseline != "" {
		race.before = new(newSites(b, buildCommit(b, *baseline), *baseline).each((*site).fillForWrites))
	}
	for _, w := range []write{{"sendMessage", "send.sql", (*site).send}, {"closeConversation", "close.sql", (*site).close}} {
		clear(race.used) // a conversation that has had a message is still active
		b.Run(w.name, func(b *testing.B) {
			race.B = b
			for _, projects := range []int{writeProjects, 1} {
				race.onSQLite(w, projects)
				race.onPostgres(w, projects)
			}
			race.idle(w)
		})
	}
}

// buildCommit builds Parley as it was at a commit.
func buildCommit(b *testing.B, commit string) Binary {
	folder := b.TempDir()
	run(b, "../../..", "git", "archive", "--output", filepath.Join(folder, "source.tar"), commit)
	run(b, folder, "tar", "-xf", "source.tar")
	run(b, folder, "go", "build", "-o", "parley", "./cmd/parley")
	return Binary(filepath.Join(folder, "parley"))
}

func writesPerRun() int { return min(4000, writeProjects*writeSize*2/3/(2**runs+3)) }

// take returns active conversations of a site, spread over this many projects.
func (r writeRace) take(s *site, projects, count int) []Ref {
	over, refs := s.spans[projects], make([]Ref, count)
	for n := range refs {
		refs[n] = over.active(r.used[over] + n)
	}
	r.used[over] += count
	return refs
}

func (r writeRace) calling(s *site, w write, projects int) contender {
	return contender{s.name(), func() result {
		var calls []call
		for _, c := range r.take(s, projects, writesPerRun()) {
			calls = append(calls, w.call(s, c))
		}
		return drive(r.B, s.Client, connections, func(n int) (call, bool) { return calls[n%len(calls)], n < len(calls) })
	}}
}

func (r writeRace) onSQLite(w write, projects int) {
	title, contenders := fmt.Sprintf("%s on SQLite, projects: %d", w.name, projects), []contender{r.calling(r.now.sqlite, w, projects)}
	if w.name == "sendMessage" {
		insert := newCall(r.pocketBase, "POST", "/api/collections/messages/records", JSON(Vars{"conversation": "1", "role": "USER", "content": question}), question)
		contenders = append(contenders, contender{"PocketBase, one row with no sync", func() result {
			return drive(r.B, r.pocketBase, connections, func(n int) (call, bool) { return insert, n < writesPerRun() })
		}})
	}
	if r.before != nil {
		contenders = append(contenders, r.calling(r.before.sqlite, w, projects))
	}
	results := compare(title, contenders...)
	if w.name == "sendMessage" {
		r.targets.atLeast(title+", against PocketBase", results[0].perSecond/results[1].perSecond, 1)
	}
	if r.before != nil {
		r.targets.atLeast(title+", against the baseline", results[0].perSecond/results[len(results)-1].perSecond, 2.5)
	}
}

func (r writeRace) onPostgres(w write, projects int) {
	title := fmt.Sprintf("%s on PostgreSQL, projects: %d", w.name, projects)
	floor, hangUp := r.floor(w, projects)
	defer hangUp()
	contenders := []contender{r.calling(r.now.postgres, w, projects), floor}
	if r.before != nil {
		contenders = append(contenders, r.calling(r.before.postgres, w, projects))
	}
	results := compare(title, contenders...)
	r.targets.atLeast(title+", against the floor", results[0].perSecond/results[1].perSecond, 0.4)
	if r.before != nil {
		r.targets.atLeast(title+", against the baseline", results[0].perSecond/results[2].perSecond, map[int]float64{1: 1.7, writeProjects: 1.4}[projects])
	}
}

// floor runs a write's one statement over connections that last until hangUp.
func (r writeRace) floor(w write, projects int) (_ contender, hangUp func()) {
	statement, conns := string(Must(os.ReadFile("floor/"+w.floor))), make([]*pgx.Conn, connections)
	for i := range conns {
		conns[i] = Must(pgx.Connect(r.Context(), r.now.postgres.database))
	}
	hangUp = func() {
		for _, conn := range conns {
			Check(conn.Close(r.Context()))
		}
	}
	return contender{"The floor", func() result {
		refs := r.take(r.now.postgres, projects, writesPerRun())
		return measure(r.B, connections, func(conn, n int) (func() error, bool) {
			return func() error {
				var event int64
				return conns[conn].QueryRow(context.Background(), statement, refs[n].Project, refs[n].ID, time.Now().UnixMicro()).Scan(&event)
			}, n < len(refs)
		})
	}}, hangUp
}

// idle measures one write at a time, with a pause before each.
func (r writeRace) idle(w write) {
	all := []*site{r.now.postgres, r.now.sqlite}
	if r.before != nil {
		all = append(all, r.before.postgres, r.before.sqlite)
	}
	var contenders []contender
	for _, s := range all {
		contenders = append(contenders, contender{s.name(), func() result {
			refs := r.take(s, writeProjects, 100)
			return drive(r.B, s.Client, 1, func(n int) (call, bool) {
				time.Sleep(5 * time.Millisecond)
				return w.call(s, refs[n%len(refs)]), n < len(refs)
			})
		}})
	}
	results := compare(w.name+" on an idle server", contenders...)
	for i, before := range results[2:] {
		r.targets.atMost(w.name+" on an idle server, p50 against "+all[2+i].name(), results[i].p50/before.p50, 1)
	}
}
