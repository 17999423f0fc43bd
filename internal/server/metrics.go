package server

import (
	"context"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"parley/store"
)

// metrics takes no label's value from a client, so the number of series is bounded.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	latency  *prometheus.HistogramVec
}

func newMetrics(s *store.Store) *metrics {
	m := &metrics{
		registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "parley_http_requests_total", Help: "Requests answered.",
		}, []string{"route", "method", "status"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "parley_http_request_duration_seconds", Help: "Time to answer a request, streams aside.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10},
		}, []string{"route"}),
	}
	m.registry.MustRegister(m.requests, m.latency, backlog{s}, replicas{s},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewCounterFunc(prometheus.CounterOpts{Name: "parley_sql_statements_total", Help: "SQL statements run, the job queue's aside."},
			func() float64 { return float64(s.Statements()) }))
	refused := func(reason string, count func(readOnly, full int64) int64) prometheus.Collector {
		return prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "parley_database_refused_writes_total", Help: "Writes that failed because the database was read-only or full.",
			ConstLabels: prometheus.Labels{"reason": reason},
		}, func() float64 { return float64(count(s.RefusedWrites())) })
	}
	m.registry.MustRegister(refused("read_only", func(n, _ int64) int64 { return n }), refused("full", func(_, n int64) int64 { return n }))
	for name, pool := range s.Pools() {
		m.registry.MustRegister(collectors.NewDBStatsCollector(pool, name))
	}
	return m
}

func (m *metrics) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	mux.Handle("GET /debug/pprof/heap", pprof.Handler("heap"))
	return mux
}

// backlog asks the database at each scrape, and reports nothing while that is away.
type backlog struct{ store *store.Store }

var (
	pendingDeliveries = prometheus.NewDesc("parley_webhook_pending_deliveries", "Deliveries that have not ended, on all processes.", nil, nil)
	oldestDelivery    = prometheus.NewDesc("parley_webhook_oldest_pending_seconds", "Age of the oldest of them.", nil, nil)
)

func (backlog) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- pendingDeliveries
	descriptions <- oldestDelivery
}

func (b backlog) Collect(samples chan<- prometheus.Metric) {
	ctx, done := context.WithTimeout(context.Background(), 2*time.Second)
	defer done()
	if pending, oldest, err := b.store.Backlog(ctx); err == nil {
		samples <- prometheus.MustNewConstMetric(pendingDeliveries, prometheus.GaugeValue, float64(pending))
		samples <- prometheus.MustNewConstMetric(oldestDelivery, prometheus.GaugeValue, oldest.Seconds())
	}
}

// replicas reports nothing for a store that has none.
type replicas struct{ store *store.Store }

var (
	replicaUp       = prometheus.NewDesc("parley_replica_up", "1 if the replica answers and follows the primary.", []string{"replica"}, nil)
	replicaLagBytes = prometheus.NewDesc("parley_replica_lag_bytes", "Write-ahead log that the replica has not replayed.", []string{"replica"}, nil)
	replicaLag      = prometheus.NewDesc("parley_replica_lag_seconds", "Age of the replica's last transaction, or 0 if it is up to date.", []string{"replica"}, nil)
	replicaReads    = prometheus.NewDesc("parley_replica_reads_total", "Reads that a replica may serve, by who has served them.", []string{"served_by"}, nil)
)

func (r replicas) Describe(descriptions chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{replicaUp, replicaLagBytes, replicaLag, replicaReads} {
		descriptions <- description
	}
}

func (r replicas) Collect(samples chan<- prometheus.Metric) {
	statuses, primaryReads := r.store.Replicas()
	if len(statuses) > 0 {
		samples <- prometheus.MustNewConstMetric(replicaReads, prometheus.CounterValue, float64(primaryReads), "primary")
	}
	for _, status := range statuses {
		samples <- prometheus.MustNewConstMetric(replicaReads, prometheus.CounterValue, float64(status.Reads), status.Name)
		samples <- prometheus.MustNewConstMetric(replicaUp, prometheus.GaugeValue, map[bool]float64{true: 1}[status.Up], status.Name)
		if status.Up {
			samples <- prometheus.MustNewConstMetric(replicaLagBytes, prometheus.GaugeValue, float64(status.LagBytes), status.Name)
			samples <- prometheus.MustNewConstMetric(replicaLag, prometheus.GaugeValue, status.Lag.Seconds(), status.Name)
		}
	}
}
