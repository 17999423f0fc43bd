package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

const replies = 200

// openReplies starts that many replies with one key, each to a visitor of its own.
func openReplies(owner Client) (key Client, conversations []Ref, open []Reply) {
	project := owner.NewProject()
	_, key = owner.NewKey(project)
	for i := range replies {
		c := owner.Start(project, Vars{"contact": Vars{"externalId": fmt.Sprint("u-", i)}, "message": Vars{"content": "Question"}})
		conversations, open = append(conversations, c), append(open, key.Reply(c))
	}
	return key, conversations, open
}

// appending is the body of an append, as a worker would send it.
func appending(r Reply, index int, text string) string {
	return fmt.Sprintf(`{"query":"mutation($input: AppendReplyInput!) { appendReply(input: $input) { __typename } }",`+
		`"variables":{"input":{"projectId":%s,"replyId":%s,"index":%d,"text":%q}}}`, r.Project, r.ID, index, text)
}

const appended = `{"data":{"appendReply":{"__typename":"AppendReplySuccess"}}}`

func percentiles(b *testing.B, name string, samples []time.Duration) {
	slices.Sort(samples)
	b.ReportMetric(samples[len(samples)/2].Seconds()*1000, name+"-p50-ms")
	b.ReportMetric(samples[len(samples)*99/100].Seconds()*1000, name+"-p99-ms")
}

// BenchmarkReplies streams 200 replies at once for 20 seconds, each with 10 appends a second and a visitor that follows it,
// on servers with default flags. On PostgreSQL the followers are on a second process. A delay runs from the moment at which an
// append was due, so a worker that falls behind counts. Meanwhile an owner reads a list 50 times a second.
func BenchmarkReplies(b *testing.B) {
	const appends, pause = 200, 100 * time.Millisecond
	parley, database := Build(b.TempDir()), Database(b)
	writing := serveQuietly(b, parley, database)
	following := writing
	if Postgres() != "" {
		following = serveQuietly(b, parley, database)
	}
	owner := parley.Owner(writing, "--database="+database)
	listed := owner.NewProject()
	Fill(b, SQL(b, database), listed, 10_000)
	key, conversations, open := openReplies(owner)

	var work sync.WaitGroup
	delays := make([][]time.Duration, replies)
	for i, c := range conversations {
		visitor := owner.Visitor(c.Project, fmt.Sprint("u-", i))
		visitor.URL = following.URL
		stream := visitor.Follow(c, true)
		work.Go(func() {
			for len(delays[i]) < appends {
				for due := range strings.FieldsSeq(stream.Update().Text("text")) {
					delays[i] = append(delays[i], time.Since(time.Unix(0, Must(strconv.ParseInt(due, 10, 64)))))
				}
			}
		})
	}
	began := time.Now().Add(time.Second)
	for i, r := range open {
		work.Go(func() {
			for n := range appends {
				due := began.Add(time.Duration(n)*pause + time.Duration(i)*pause/replies)
				time.Sleep(time.Until(due))
				Equal(b, key.Do("POST", "/graphql", appending(r, n, fmt.Sprint(due.UnixNano(), " "))).Body, appended)
			}
		})
	}
	var lists []time.Duration
	for due := began; due.Before(began.Add(appends * pause)); due = due.Add(time.Second / 50) {
		time.Sleep(time.Until(due))
		owner.InProject(listed, `conversations { totalElements nodes { id title status messageCount createdAt updatedAt } }`)
		lists = append(lists, time.Since(due))
	}
	work.Wait()
	percentiles(b, "append", slices.Concat(delays...))
	percentiles(b, "list", lists)
	b.ReportMetric(ResidentKB(writing.PID(), "VmHWM")/1024, "peak-MB")
}

// BenchmarkAppends has 90 writers append as fast as they are answered, to Parley and to the Durable Streams server on files.
// That server keeps 100 files open, so more would be unfair to it. They take turns, three times for five seconds each, and the median counts.
func BenchmarkAppends(b *testing.B) {
	const streams, text = 90, "a few more tokens of text"
	parley, database := Build(b.TempDir()), Database(b)
	key, _, open := openReplies(parley.Owner(serveQuietly(b, parley, database, NoLimit), "--database="+database))
	peer := startPeer(b, "streams", b.TempDir()).With("Content-Type", "text/plain")
	for i := range streams {
		peer.Do("PUT", fmt.Sprint("/reply-", i), "").Under(201)
	}
	chunks := make([]int, streams)
	writers := map[string]func(i int){
		"parley": func(i int) {
			Equal(b, key.Do("POST", "/graphql", appending(open[i], chunks[i], text)).Body, appended)
			chunks[i]++
		},
		"durable-streams": func(i int) { peer.Do("POST", fmt.Sprint("/reply-", i), text).Under(204) },
	}
	rates := map[string][]float64{}
	for range 3 {
		for name, write := range writers {
			var done atomic.Int64
			var work sync.WaitGroup
			began := time.Now()
			for i := range streams {
				work.Go(func() {
					for ; time.Since(began) < 5*time.Second; done.Add(1) {
						write(i)
					}
				})
			}
			work.Wait()
			rates[name] = append(rates[name], float64(done.Load())/time.Since(began).Seconds())
		}
	}
	for name, runs := range rates {
		slices.Sort(runs)
		b.ReportMetric(runs[1], name+"-appends/s")
	}
}

// BenchmarkQueue times 400 calls of startReply, one after another, in projects in which nearly all conversations wait.
func BenchmarkQueue(b *testing.B) {
	parley := Build(b.TempDir())
	owners, times := map[int]Client{}, map[int][]time.Duration{}
	for _, size := range []int{1_000, 1_000_000} {
		database := Database(b)
		parley.Output(b, "project", "create", "--database="+database, "Queue")
		Queue(b, SQL(b, database), size)
		owners[size] = parley.Owner(serveQuietly(b, parley, database, NoLimit), "--database="+database)
	}
	for range 400 {
		for size, owner := range owners {
			began := time.Now()
			owner.Mutate("startReply", Vars{"projectId": 1}, "reply { id }").At("reply")
			times[size] = append(times[size], time.Since(began))
		}
	}
	for size, samples := range times {
		percentiles(b, fmt.Sprint(size), samples)
	}
}
