package bench

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// BenchmarkHostile sends each costly request ten times at once to a new server with its defaults, but for
// the rate limit. It prints the slowest answer and the server's peak memory.
func BenchmarkHostile(b *testing.B) {
	parley, database := Build(b.TempDir()), Database(b)
	flag := "--database=" + database
	token, setUp := parley.Output(b, "token", flag), parley.Serve(b, flag)
	owner := setUp.As(token)
	project, db := owner.NewProject(), SQL(b, database)
	Fill(b, db, project, 1000)
	Exec(b, db, FullLabels())
	long := owner.Start(owner.NewProject(), Vars{"message": Vars{"content": strings.Repeat("<", 100_000)}})
	Exec(b, db, `WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 110)
		INSERT INTO messages (conversation_id, sequence, role, content, created_at)
		SELECT conversation_id, i, role, content, created_at FROM messages, n WHERE conversation_id = `+long.ID)
	setUp.Stop()

	inProject := func(fields string) string { return Operation(`{ project(id: 1) { ` + fields + ` } }`) }
	requests := map[string]string{
		"100 lists with full labels": inProject(Repeat(100, "a#: conversations(size: 1000) { nodes { id } } ")),
		"149,000 values":             inProject(`conversations(size: 1000) { nodes { ` + Repeat(100, "a#: id ") + Repeat(49, "title ") + `} }`),
		"an error in each row":       inProject(`conversations(size: 1000) { nodes { ` + Repeat(70, "a#: messages(size: 0) { size } ") + `} }`),
		"an answer of 30 MB":         Operation(`{ conversation(uuid: "` + long.UUID + `") { messages(size: 3) { nodes { ` + Repeat(100, "a#: content ") + `} } } }`),
		"2 MB of small objects":      `{"query":"{ __typename }","variables":{"a":[` + strings.Repeat(`{"":0},`, 299_000) + `0]}}`,
		"2 MB of lines":              Operation(`{ __type(name: """` + strings.Repeat("\n", 1_000_000) + `""") { name } }`),
		"100 mutations, 1 MB shared": Operation(`mutation($m: JSON) {`+Repeat(100, `a#: startConversation(input: {projectId: 1, metadata: $m}) { __typename } `)+`}`,
			Vars{"m": Vars{"a": make([]int, 450_000)}}),
		"a REST answer of 66 MB": "",
	}
	for name, refusal := range CostlyRefusals() {
		requests[name] = refusal.Body
	}
	fmt.Print("\n| Ten at once | Statuses | Slowest, ms | Largest answer, KB | Peak MB |\n| --- | --- | --- | --- | --- |\n")
	for _, name := range slices.Sorted(maps.Keys(requests)) {
		p := parley.Serve(b, flag, "--rate-limit=0")
		var mu sync.Mutex
		var calls sync.WaitGroup
		statuses, largest, began := map[int]int{}, 0, time.Now()
		for range 10 {
			calls.Go(func() {
				method, path := "POST", "/graphql"
				if requests[name] == "" {
					method, path = "GET", long.Path()+"?size=1000"
				}
				answer, _ := p.As(token).Try(method, path, requests[name]) // a refusal may cut a body off, which gives the status 0
				mu.Lock()
				defer mu.Unlock()
				statuses[answer.Status]++
				largest = max(largest, len(answer.Body))
			})
		}
		calls.Wait()
		fmt.Printf("| %s | %v | %d | %.1f | %.0f |\n", name, statuses, time.Since(began).Milliseconds(), float64(largest)/1024, ResidentKB(p.PID(), "VmHWM")/1024)
		p.Stop()
	}
}
