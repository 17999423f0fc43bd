package bench

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "parley/internal/test/harness"
)

// chatFile holds conversations of ten messages, each of 15 words drawn from 50,000 by Zipf's law. "w0" is in
// nearly every message, and "needle" in ten.
func chatFile(b *testing.B, messages int) string {
	path := filepath.Join(b.TempDir(), "chats.jsonl")
	file := Must(os.Create(path))
	out, words := bufio.NewWriter(file), rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.1, 1, 50_000)
	for c := range messages / 10 {
		var turns []Vars
		for m := range 10 {
			var text []byte
			for range 15 {
				text = append(strconv.AppendUint(append(text, 'w'), words.Uint64(), 10), ' ')
			}
			if m == 0 && c%(messages/100) == 0 {
				text = append(text, "needle"...)
			}
			turns = append(turns, Vars{"role": "user", "content": string(text), "createdAt": 1_700_000_000 + 10*c + m})
		}
		Must(out.WriteString(JSON(Vars{"contact": fmt.Sprint("u-", c/10), "messages": turns}) + "\n"))
	}
	Check(out.Flush())
	Check(file.Close())
	return path
}

// timed runs a command to its end, and reports its rate and the peak of its memory.
func timed(b *testing.B, parley Binary, name string, messages int, args ...string) {
	cmd := parley.Command(b, args...)
	began, peak := time.Now(), 0.0
	Check(cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for samples := time.Tick(20 * time.Millisecond); ; {
		select {
		case <-samples:
			peak = max(peak, ResidentKB(cmd.Process.Pid, "VmHWM"))
		case err := <-done:
			Check(err)
			b.ReportMetric(float64(messages)/time.Since(began).Seconds(), name+"-messages/s")
			b.ReportMetric(peak/1024, name+"-MB")
			return
		}
	}
}

func BenchmarkHistory(b *testing.B) {
	parley := Build(b.TempDir())
	for _, messages := range []int{100_000, 1_000_000} {
		file := chatFile(b, messages)
		// Imports run with no server, which would start on the search index beside them.
		emptyProject := func(b *testing.B) string {
			flag := "--database=" + Database(b)
			p := parley.Serve(b, flag)
			parley.Owner(p, flag).NewProject()
			p.Stop()
			return flag
		}
		b.Run(fmt.Sprint("unindexed/", messages), func(b *testing.B) {
			flag := emptyProject(b)
			timed(b, parley, "import", messages, "import", flag, "--project=1", "--index-later", file)
			timed(b, parley, "export", messages, "export", flag, "--project=1")
		})
		b.Run(fmt.Sprint("indexed/", messages), func(b *testing.B) {
			flag := emptyProject(b)
			timed(b, parley, "import", messages, "import", flag, "--project=1", file)
			owner := parley.Owner(parley.Serve(b, flag), flag)
			searches(b, owner)
			began := time.Now()
			owner.Mutate("deleteProject", Vars{"projectId": 1}, "projectId").At("projectId")
			until(SQL(b, strings.TrimPrefix(flag, "--database=")), `SELECT count(*) FROM erasures`)
			b.ReportMetric(time.Since(began).Seconds(), "erase-s")
		})
	}
}

// searches reports the median time of a first page, of the same with its total, and of a visitor's.
func searches(b *testing.B, owner Client) {
	measure := func(name string, c Client, filter, total string) {
		var times []float64
		for began := time.Now(); len(times) < 5 || (len(times) < 101 && time.Since(began) < 2*time.Second); {
			sent := time.Now()
			c.InProject("1", `conversations(filter: {`+filter+`}) { `+total+` nodes { id title } }`).At("conversations.nodes.9")
			times = append(times, time.Since(sent).Seconds()*1000)
		}
		b.ReportMetric(median(times), name+"-ms")
	}
	for name, words := range map[string]string{"rare": "needle", "common": "w0", "both": "needle w0", "middling": "w900"} {
		measure(name, owner, `search: "`+words+`"`, "")
		measure(name+"-total", owner, `search: "`+words+`"`, "totalElements")
	}
	measure("loose-rare", owner, `search: "need", searchMode: LOOSE`, "")
	measure("loose-common", owner, `search: "w10", searchMode: LOOSE`, "")
	measure("visitor-total", owner.Visitor("1", "u-7"), `search: "w0"`, "totalElements")
}

// until waits for a count to be 0.
func until(db *sql.DB, count string) {
	for left := 1; left > 0; time.Sleep(100 * time.Millisecond) {
		Check(db.QueryRowContext(context.Background(), count).Scan(&left))
	}
}
