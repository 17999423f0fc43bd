package bench

import (
	"flag"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

var soak = flag.Duration("soak", 5*time.Minute, "how long the mixed load lasts")

// memory loads both servers at once with lists, reads, messages and starts.
func memory(b *testing.B, both sites, targets *verdicts) {
	sites, end := []*site{both.postgres, both.sqlite}, time.Now().Add(*soak)
	var loads sync.WaitGroup
	for _, s := range sites {
		open := s.Start(s.short, nil)
		mix := []call{
			s.list(s.project, ""), s.list(s.project, "status: CLOSED"), s.send(open),
			newCall(s.Client, "GET", ConversationsPath(s.long), "", "messageCount"), newCall(s.Client, "GET", open.Path(), "", "messages"),
			newCall(s.Client, "POST", "/graphql", Mutation("startConversation", Vars{"projectId": s.long, "title": "Hello"}, "conversation { id }"), `"id"`),
		}
		loads.Go(func() {
			drive(b, s.Client, connections, func(n int) (call, bool) { return mix[n%len(mix)], time.Now().Before(end) })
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
		fmt.Print("| ", s.engine)
		for fifth := range slices.Chunk(samples[s], 20) {
			fmt.Printf(" | %.0f", median(fifth))
		}
		fmt.Println(" |")
		targets.atMost(s.engine+": last fifth against the second", median(samples[s][len(samples[s])-20:])/median(samples[s][20:40]), 1.1)
		targets.atMost(s.engine+": peak MB since the start", ResidentKB(s.process.PID(), "VmHWM")/1024, 100)
	}
}
