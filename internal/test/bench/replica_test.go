package bench

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	. "parley/internal/test/harness"
)

// replicas measures what a replica takes off the primary. It cannot add throughput here, as it shares the primary's cores.
func replicas(b *testing.B, parley Binary, s *site) {
	standby := s.cluster.Standby()
	defer standby.Stop("fast")
	process := serveQuietly(b, parley, s.database, NoLimit, "--database-replica="+standby.URL)
	defer process.Stop()
	replicated := s.Client
	replicated.URL = process.URL
	for _, read := range [][2]string{{"The first page", ""}, {"A page with a filter and its exact total", `filter: {botId: "b-1"}`}} {
		costs := map[string][]float64{}
		contending := func(name string, c Client) contender {
			load := repeating(b, name, c, *runTime, s.list(s.project, read[1]))
			return contender{name, func() result {
				before, r := s.databaseCPU(), load.run()
				costs[name] = append(costs[name], (s.databaseCPU()-before)/(r.perSecond*runTime.Seconds()))
				return r
			}}
		}
		compare(read[0], contending("The primary alone", s.Client), contending("With a replica", replicated))
		fmt.Printf("\nThe primary's CPU time for a request: %.0f µs alone, %.0f µs with a replica\n",
			median(costs["The primary alone"][1:]), median(costs["With a replica"][1:]))
	}
}

// databaseCPU is the microseconds that PostgreSQL's processes have used so far, with those that have ended.
func (s *site) databaseCPU() (total float64) {
	stat := func(pid string) []string {
		line, _ := os.ReadFile("/proc/" + pid + "/stat") // empty if it has just ended
		return append(strings.Fields(string(line)), make([]string, 17)...)
	}
	postmaster := stat(strconv.Itoa(Count(s.b, s.db, `SELECT pg_backend_pid()`)))[3]
	var pids string
	Check(s.db.QueryRowContext(s.b.Context(), `SELECT string_agg(CAST(pid AS text), ' ') FROM pg_stat_activity`).Scan(&pids))
	for _, pid := range append(strings.Fields(pids), postmaster) {
		for _, field := range stat(pid)[13:17] {
			ticks, _ := strconv.ParseFloat(field, 64)
			total += ticks * 10_000
		}
	}
	return total
}
