// Package bench measures the built parley beside PostGraphile and pgbench, on a PostgreSQL of its own.
// docs/performance.md has the method and the figures.
//
//	go test ./internal/test/bench -bench . -timeout 1h
package bench
