package bench

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// BenchmarkSubscribers holds 5,000 WebSockets over 50 projects and sends 50 events a second for 20
// seconds. A delay runs from just before the write is sent, so it includes the commit.
func BenchmarkSubscribers(b *testing.B) {
	const subscribers, projects, events = 5000, 50, 1000
	parley, flag := Build(b.TempDir()), "--database="+Database(b)
	p := parley.Serve(b, flag, NoLimit, "--max-subscriptions=5000")
	owner := parley.Owner(p, flag)
	var conversations []Ref
	for range projects {
		conversations = append(conversations, owner.Start(owner.NewProject(), nil))
	}
	before := ResidentKB(p.PID(), "VmRSS")
	delays := make([][]time.Duration, subscribers)
	var readers sync.WaitGroup
	for i := range subscribers {
		stream := owner.OverWebSocket("projectId: "+conversations[i%projects].Project, "cursor type message { role content } conversation { id title status }")
		readers.Go(func() {
			for range events / projects {
				sent := Must(strconv.ParseInt(stream.Next().Text("message.content"), 10, 64))
				delays[i] = append(delays[i], time.Since(time.Unix(0, sent)))
			}
		})
	}
	ticks := time.Tick(time.Second / 50)
	for i := range events {
		<-ticks
		owner.Send(conversations[i%projects], "USER", fmt.Sprint(time.Now().UnixNano()))
	}
	readers.Wait()
	all := slices.Sorted(slices.Values(slices.Concat(delays...)))
	b.ReportMetric(all[len(all)/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(all[len(all)*99/100].Seconds()*1000, "p99-ms")
	b.ReportMetric((ResidentKB(p.PID(), "VmHWM")-before)/subscribers, "KB/subscriber")
}
