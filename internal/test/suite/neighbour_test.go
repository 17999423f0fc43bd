package suite

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"

	. "parley/internal/test/harness"
	"parley/model"
	"parley/store"
)

func TestUpkeepGoesOnPastAProjectThatFails(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		table, condition, left string
		chore                  func(*testing.T, *parley) error
	}{
		"retention": {"conversations", "old.id = 3", "SELECT id FROM conversations", func(t *testing.T, p *parley) error { return p.store.DeleteExpired(t.Context()) }},
		"pruning":   {"events", "old.project_id = 3", "SELECT DISTINCT project_id FROM events", func(t *testing.T, p *parley) error { return p.store.PruneEvents(t.Context(), 1) }},
		"erasure": {"erasures", "old.project_id = 3", "SELECT project_id FROM erasures", func(t *testing.T, p *parley) error {
			Exec(t, p.sql(), `INSERT INTO erasures (project_id) SELECT id FROM projects`)
			return p.store.FinishErasures(t.Context())
		}},
	} {
		t.Run(name, func(t *testing.T) {
			p := startAtRest(t)
			RefuseDeleting(t, p.sql(), c.table, c.condition)
			p.at("2020-01-01T00:00:00Z")
			for range 4 {
				p.NewProject()
			}
			for i := range 10 {
				p.Close(p.Start(fmt.Sprint(1+i%5), nil))
			}
			Exec(t, p.sql(), `UPDATE projects SET retention_seconds = 86400`)
			p.at("2020-01-03T00:00:00Z")
			Equal(t, strings.HasPrefix(fmt.Sprint(c.chore(t, p)), "project 3: "), true)
			Equal(t, []int{Count(t, p.sql(), `SELECT count(*) FROM (`+c.left+`) AS rest`), Count(t, p.sql(), c.left)}, []int{1, 3})
		})
	}
}

func TestAFailureOfUpkeepIsLogged(t *testing.T) {
	p := start(t, "--upkeep-interval=20ms")
	RefuseDeleting(t, p.sql(), "search_backlog", "true")
	p.Start(p.project, nil)
	Unindexed(t, p.sql())
	Eventually(t, "the failure is logged", func() bool { return strings.Contains(p.logs.String(), `"chore":"index backlog","error":"project 1: `) })
}

// While a test holds the database's lock, one tenant's calls take all that they may of a pool.
func TestABlockedTenantLeavesConnectionsToOthers(t *testing.T) {
	t.Parallel()
	if Postgres() == "" {
		t.Skip("SQLite has one writer, and its reads never wait for a lock")
	}
	for pool, c := range map[string]struct{ lock, call string }{
		"writer":  {`SELECT 1 FROM projects WHERE id = 1 FOR NO KEY UPDATE`, `mutation { startConversation(input: {projectId: 1}) { __typename } }`},
		"readers": {`LOCK TABLE search_words`, `{ project(id: 1) { conversations(filter: {search: "any"}) { size } } }`},
	} {
		t.Run(pool, func(t *testing.T) {
			p := startAtRest(t)
			other := p.owner("other", "ops")
			project := other.NewProject()
			_, key := p.NewKey(p.project)
			callers := []Client{p.Client, key, p.Visitor(p.project, "u-1"), p.Visitor(p.project, "u-2")}
			key.InProject(p.project, "id")
			tx := Must(p.sql().BeginTx(t.Context(), nil))
			Must(tx.ExecContext(t.Context(), c.lock))
			var calls sync.WaitGroup
			for i := range 40 {
				calls.Go(func() { Equal(t, callers[i%len(callers)].GraphQL(c.call).Has("errors"), false) })
			}
			Eventually(t, "the tenant holds its share", func() bool { return p.store.Pools()[pool].Stats().InUse >= 7 })
			other.Close(other.Start(project, nil))
			other.InProject(project, `conversations { totalElements }`).At("conversations.totalElements").Is("1")
			p.nobody.Do("GET", "/readyz", "").Under(200)
			Check(tx.Rollback())
			calls.Wait()
		})
	}
}

func TestErasedWordsLeaveTheSQLiteFiles(t *testing.T) {
	t.Parallel()
	p := serve(t, t.TempDir()+"/parley.db", "--upkeep-interval=1h")
	erased, kept := p.NewProject(), p.NewProject()
	for round := range 6 { // different words for many pages of the index, each of which begins with a whole word
		for project, stem := range map[string]string{erased: marker, kept: "kept"} {
			p.Start(project, says(Repeat(1500, fmt.Sprint(stem, round, "n# "))))
		}
	}
	// Rows of many sizes, deleted here and there, make SQLite move the others from page to page before their own turn.
	random := rand.New(rand.NewPCG(13, 1))
	var batch []*model.Transcript
	for i := range 600 {
		text := strings.Repeat([]string{"anotherthing ", marker + " "}[min(i%5, 1)], 1+random.IntN(150))
		batch = append(batch, &model.Transcript{Key: fmt.Sprint(i), Messages: []*model.Message{{Role: model.RoleUser, Content: text}}})
	}
	Must(p.store.Import(t.Context(), model.ParseID(kept), batch, store.ImportOptions{}))
	db := p.sql()
	first := Count(t, db, `SELECT max(id) FROM conversations`) - len(batch) + 1
	for _, i := range random.Perm(len(batch)) {
		if i%5 > 0 {
			Check(p.store.DeleteConversation(t.Context(), model.System, model.ConversationRef{ProjectID: model.ParseID(kept), ConversationID: int64(first + i)}))
		}
	}
	found := func() (times int) {
		for _, suffix := range []string{"", "-wal"} {
			times += bytes.Count(Must(os.ReadFile(p.database+suffix)), []byte(marker[3:]))
		}
		return times
	}
	p.Mutate("deleteProject", Vars{"projectId": erased}, "projectId")
	Check(p.store.FinishErasures(t.Context()))
	Equal(t, found() > 0, true)
	Exec(t, db, `UPDATE search_index_stale SET bytes = 1 << 13 WHERE id > 0`) // as if there were too much for one pass
	Eventually(t, "no byte search finds the words", func() bool {
		Check(p.store.Scrub(t.Context()))
		return found() == 0
	})
	Equal(t, Count(t, db, `SELECT count(*) FROM pragma_integrity_check WHERE integrity_check <> 'ok'`), 0)
	p.InProject(kept, `conversations(filter: {search: "anotherthing"}) { totalElements }`).At("conversations.totalElements").Is("120")
	Equal(t, search(p.Client, kept, "kept3n77"), "api")
}

func longTranscript(messages int) []*model.Transcript {
	t := &model.Transcript{Key: "long", Fingerprint: "long"}
	t.Contact = &model.Participant{ExternalID: "u-1", Name: new("Imogen")}
	for i := range messages {
		t.Messages = append(t.Messages, &model.Message{Role: model.RoleUser, Content: fmt.Sprint("line", i)})
	}
	return []*model.Transcript{t}
}

func TestTheBacklogKeepsItsProgressInALongConversation(t *testing.T) {
	p := startAtRest(t)
	db := p.sql()
	allow := RefuseDeleting(t, db, "search_backlog", "true") // and so the last step fails
	Must(p.store.Import(t.Context(), 1, longTranscript(1200), store.ImportOptions{IndexLater: true}))
	p.Send(Ref{Project: "1", ID: "1"}, "USER", "afterwards")
	Equal(t, p.store.IndexBacklog(t.Context()) != nil, true)
	Equal(t, Count(t, db, `SELECT sequence FROM search_backlog`), 200)
	Equal(t, []string{search(p.Client, "1", "line200 afterwards"), search(p.Client, "1", "line199")}, []string{"api", ""})

	allow()
	race(2, func(int) Answer {
		Check(p.store.IndexBacklog(t.Context()))
		return Answer{}
	})
	Equal(t, Count(t, db, `SELECT count(*) FROM search_words`), 1201+2) // with the title and the contact
	Equal(t, searchBy(p.Client, "1", "line0 line199 imogen", "LOOSE"), "api")
}

func TestALongImportIsWholeOrAbsent(t *testing.T) {
	p := startAtRest(t)
	db := p.sql()
	allow := RefuseDeleting(t, db, "erasures", "true") // and so its last transaction fails
	_, err := p.store.Import(t.Context(), 1, longTranscript(2100), store.ImportOptions{})
	Equal(t, err != nil && Count(t, db, `SELECT count(*) FROM messages`) > 0, true)
	p.InProject("1", `conversations { totalElements } found: conversations(filter: {search: "line1"}) { nodes { id } } events { nodes { id } }`).
		Is(`{"conversations":{"totalElements":0},"found":{"nodes":[]},"events":{"nodes":[]}}`)

	// As after a crash: the erasure waits for the import's lease, and the next import for the erasure.
	allow()
	p.at("2020-01-01T00:00:00Z")
	Exec(t, db, `UPDATE erasures SET not_before = $1`, p.now().UnixMicro()+1)
	Check(p.store.FinishErasures(t.Context()))
	Equal(t, Count(t, db, `SELECT count(*) FROM erasures`), 1)
	p.at("2020-01-01T00:00:01Z")
	verdicts := make([]string, 2)
	race(2, func(i int) Answer {
		verdicts[i] = fmt.Sprint(Must(p.store.Import(t.Context(), 1, longTranscript(2100), store.ImportOptions{})))
		return Answer{}
	})
	Equal(t, []string{min(verdicts[0], verdicts[1]), max(verdicts[0], verdicts[1])}, []string{"[<nil>]", "[imported before]"})
	Equal(t, Count(t, db, `SELECT (SELECT count(*) FROM messages) + (SELECT count(*) FROM erasures)`), 2100)
	p.InProject("1", `conversations(filter: {search: "line0 line2099"}) { nodes { title messageCount } } events { nodes { type } }`).
		Is(`{"conversations":{"nodes":[{"title":"line0","messageCount":2100}]},"events":{"nodes":[{"type":"CONVERSATION_IMPORTED"}]}}`)
}
