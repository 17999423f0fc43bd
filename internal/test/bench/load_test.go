package bench

import (
	"bufio"
	"bytes"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	. "parley/internal/test/harness"
)

const connections = 16

// planOnce gives the other contenders the setting that Parley gives its own readers.
const planOnce = "PGOPTIONS=-c plan_cache_mode=force_generic_plan"

var (
	runs    = flag.Int("runs", 3, "how often each contender runs")
	runTime = flag.Duration("run-time", 3*time.Second, "how long a run of reads lasts")
)

// result is one run. pgbench reports no percentiles.
type result struct{ perSecond, p50, p99 float64 }

// call is a request, and something that its answer must hold.
type call struct {
	wire, want []byte
}

func newCall(c Client, method, path, body, want string) call {
	var credential strings.Builder
	Check(c.Header.WriteSubset(&credential, map[string]bool{"Content-Type": true}))
	return call{fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: bench\r\n%sContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s",
		method, path, &credential, len(body), body), []byte(want)}
}

// drive sends calls over so many connections until next has no more. It writes to the sockets itself, to take
// little of the processors that it shares with the contender. Any failure, under 200 too, ends the benchmark.
func drive(b *testing.B, c Client, connections int, next func(n int) (call, bool)) result {
	senders := make([]func(call) error, connections)
	for i := range senders {
		conn := Must(new(net.Dialer).DialContext(b.Context(), "tcp", strings.TrimPrefix(c.URL, "http://")))
		defer conn.Close()
		in, body := bufio.NewReaderSize(conn, 16<<10), new(bytes.Buffer)
		senders[i] = func(one call) error {
			Check(conn.SetDeadline(time.Now().Add(time.Minute)))
			return exchange(conn, in, one, body)
		}
	}
	return measure(b, connections, func(worker, n int) (func() error, bool) {
		one, more := next(n)
		return func() error { return senders[worker](one) }, more
	})
}

// measure has workers do the tasks that next gives them, until it has no more.
func measure(b *testing.B, workers int, next func(worker, n int) (task func() error, more bool)) result {
	var taken atomic.Int64
	times := make([][]time.Duration, workers)
	group, ctx := errgroup.WithContext(b.Context())
	began := time.Now()
	for i := range workers {
		group.Go(func() error {
			for ctx.Err() == nil {
				task, more := next(i, int(taken.Add(1)-1))
				if !more {
					break
				}
				start := time.Now()
				if err := task(); err != nil {
					return err
				}
				times[i] = append(times[i], time.Since(start))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
	took, all := time.Since(began), slices.Sorted(slices.Values(slices.Concat(times...)))
	return result{float64(len(all)) / took.Seconds(), all[len(all)/2].Seconds() * 1000, all[len(all)*99/100].Seconds() * 1000}
}

func exchange(conn io.Writer, in *bufio.Reader, c call, body *bytes.Buffer) error {
	if _, err := conn.Write(c.wire); err != nil {
		return err
	}
	response, err := http.ReadResponse(in, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body.Reset()
	if _, err := body.ReadFrom(response.Body); err != nil {
		return err
	}
	if response.StatusCode != 200 || bytes.Contains(body.Bytes(), []byte(`"errors"`)) || !bytes.Contains(body.Bytes(), c.want) {
		return fmt.Errorf("failed run: %d %.500s", response.StatusCode, body)
	}
	return nil
}

// contender is a named way to do some work.
type contender struct {
	name string
	run  func() result
}

func repeating(b *testing.B, name string, c Client, length time.Duration, one call) contender {
	return contender{name, func() result {
		end := time.Now().Add(length)
		return drive(b, c, connections, func(int) (call, bool) { return one, time.Now().Before(end) })
	}}
}

func pgbench(b *testing.B, url, script string, args ...string) result {
	args = append([]string{"-n", "-M", "prepared", "-c", strconv.Itoa(connections), "-f", "floor/" + script}, args...)
	cmd := exec.CommandContext(b.Context(), PostgresTool(b, "pgbench"), append(args, url)...)
	cmd.Env = append(os.Environ(), planOnce)
	out, err := cmd.CombinedOutput()
	rate := regexp.MustCompile(`(?s)failed transactions: 0 .*tps = ([\d.]+)`).FindSubmatch(out)
	if err != nil || rate == nil {
		b.Fatalf("failed run of pgbench: %v: %s", err, out)
	}
	return result{perSecond: Must(strconv.ParseFloat(string(rate[1]), 64))}
}

// compare warms each contender up, runs them in turns, and prints and returns their medians.
func compare(title string, contenders ...contender) []result {
	all := make([][]result, len(contenders))
	for round := range *runs + 1 {
		for i, c := range contenders {
			if r := c.run(); round > 0 {
				all[i] = append(all[i], r)
			}
		}
	}
	fmt.Printf("\n| %s | A second | Lowest to highest | p50 ms | p99 ms |\n| --- | --- | --- | --- | --- |\n", title)
	medians := make([]result, len(contenders))
	for i, results := range all {
		var rates, p50s, p99s []float64
		for _, r := range results {
			rates, p50s, p99s = append(rates, r.perSecond), append(p50s, r.p50), append(p99s, r.p99)
		}
		m := result{median(rates), median(p50s), median(p99s)}
		latency := "| |"
		if m.p50 > 0 {
			latency = fmt.Sprintf("%.2f | %.1f |", m.p50, m.p99)
		}
		fmt.Printf("| %s | %.0f | %.0f to %.0f | %s\n", contenders[i].name, m.perSecond, slices.Min(rates), slices.Max(rates), latency)
		medians[i] = m
	}
	return medians
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
