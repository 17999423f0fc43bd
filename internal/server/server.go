// Package server wires Parley's parts into one HTTP server.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/go-chi/chi/v5"
	"golang.org/x/sync/errgroup"

	"parley/graph"
	"parley/graph/live"
	"parley/graph/playground"
	"parley/internal/auth"
	"parley/internal/demo"
	"parley/internal/files"
	"parley/internal/upkeep"
	"parley/internal/web"
	"parley/internal/webhook"
	"parley/model"
	"parley/rest"
	"parley/store"
)

// Config holds the settings of a server. Its tags make them flags.
type Config struct {
	PlaygroundAssets string         `placeholder:"DIR" help:"Serve GraphiQL from this npm install instead of a CDN."`
	CORSOrigin       []string       `name:"cors-origin" placeholder:"ORIGIN" help:"Let pages of this origin call the API."`
	TrustedProxy     []netip.Prefix `placeholder:"CIDR" help:"Believe X-Forwarded-For from these addresses."`
	ReadTimeout      time.Duration  `default:"30s" help:"How long a client has to send a request; a third of it for the headers."`
	OperationTimeout time.Duration  `default:"20s" help:"How long one operation may run."`
	Auth             auth.Config    `embed:""`
	Webhooks         webhook.Config `embed:""`
	Upkeep           upkeep.Config  `embed:""`
	Files            FilesConfig    `embed:""`
	PollInterval     time.Duration  `default:"1s" help:"How often to look for retries that are due, for leases that have run out, and for events that no notification told of."`
	MaxSubscriptions int            `default:"100" help:"Subscriptions for each owner or key, on this process. A visitor gets a tenth."`
	RequestMemory    int            `default:"128" help:"MiB of memory for all requests in flight together. Past it, requests get 503."`
	// DemoProject is the id of the sample project, or 0.
	DemoProject int64 `kong:"-"`
}

// writeTimeout is how long a client has to take an answer.
const writeTimeout = 30 * time.Second

// Server is Parley on one store.
type Server struct {
	config  Config
	store   *store.Store
	gate    *auth.Gate
	handler http.Handler
	hub     *live.Hub
	metrics *metrics
	log     *slog.Logger
}

// New checks the settings and builds the routes.
func New(config Config, db *store.Store, tokens *auth.Tokens, logs slog.Handler) (*Server, error) {
	if min(config.ReadTimeout, config.OperationTimeout, config.PollInterval, config.Upkeep.UpkeepInterval) < 10*time.Millisecond {
		return nil, errors.New("--read-timeout, --operation-timeout, --poll-interval and --upkeep-interval must each be at least 10ms")
	}
	if config.RequestMemory < 4 || config.RequestMemory > 1<<20 {
		return nil, errors.New("--request-memory is in MiB, and must be from 4 to 1048576")
	}
	bucket, err := files.NewBucket(config.Files.BucketConfig)
	if err = cmp.Or(err, config.Files.check()); err != nil {
		return nil, err
	}
	links, err := files.NewLinks(tokens.KeyFor("links to files"), config.Files.PublicURL)
	if err != nil {
		return nil, err
	}
	db = db.WithGuestLimit(config.Auth.Guests.Daily()).WithBucket(bucket)
	s := &Server{config: config, store: db, metrics: newMetrics(db), log: slog.New(requestLogs{logs})}
	explorer, err := playground.New(config.PlaygroundAssets)
	if err != nil {
		return nil, err
	}
	if s.gate, err = auth.NewGate(config.Auth, tokens, db, s.log); err != nil {
		return nil, err
	}
	origins, err := parseOrigins(config.CORSOrigin)
	if err != nil {
		return nil, err
	}
	s.hub = live.NewHub(db, live.Config{PerCaller: config.MaxSubscriptions, Poll: config.PollInterval}, s.log)
	memory := model.NewMemory(config.RequestMemory << 20)
	resolver := graph.NewResolver(db, s.gate, s.hub, s.log, config.OperationTimeout).WithMemory(memory).WithFileLinks(links.URL)
	shim := rest.NewHandler(resolver)

	router := chi.NewRouter()
	router.Use(s.observe, origins.cors(s.fromWidget))
	router.Handle("/graphql", graph.NewHandler(resolver, origins.allow))
	router.Mount("/api/v1", shim)
	s.routeFiles(router, resolver, links, memory)
	router.Get("/playground/demo-project", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, config.DemoProject) })
	router.Mount("/playground", explorer)
	router.Mount("/inbox", http.HandlerFunc(web.Inbox))
	for _, path := range []string{"/widget.js", "/widget/*", "/client/*", "/shared/*"} {
		router.Get(path, web.Module)
	}
	if config.DemoProject != 0 {
		router.Get("/demo", demo.Page(db, config.DemoProject))
	}
	router.Handle("/", http.RedirectHandler("/playground", http.StatusFound))
	router.HandleFunc("/healthz", health(func(context.Context) error { return nil }))
	router.HandleFunc("/readyz", health(db.Ping))
	router.MethodNotAllowed(shim.MethodNotAllowedHandler()) // chi refuses an unknown method before it routes
	s.handler = router
	for _, warning := range db.Warnings() {
		s.log.Warn(warning)
	}
	return s, nil
}

func health(check func(context.Context) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, done := context.WithTimeout(r.Context(), 2*time.Second)
		defer done()
		if check(ctx) != nil {
			w.Header().Set("Retry-After", "1")
			http.Error(w, "the database is not answering", http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ok") // fails only if the caller has left
	}
}

// Serve answers requests until ctx ends, and then finishes those in flight. metrics may be nil.
func (s *Server) Serve(ctx context.Context, listener, metrics net.Listener) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		s.hub.Run(ctx)
		return nil
	})
	group.Go(func() error {
		s.store.Monitor(ctx, s.log)
		return nil
	})
	group.Go(func() error { return s.workJobs(ctx) })
	group.Go(func() error { return s.expireReplies(ctx) })
	group.Go(func() error { return s.serveHTTP(ctx, listener, s.handler) })
	if s.config.DemoProject != 0 {
		group.Go(func() error {
			demo.Answer(ctx, s.store, s.config.DemoProject, s.log)
			return nil
		})
	}
	if metrics != nil {
		group.Go(func() error { return s.serveHTTP(ctx, metrics, s.metrics.handler()) })
	}
	return group.Wait()
}

func (s *Server) serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: s.config.ReadTimeout / 3,
		ReadTimeout:       s.config.ReadTimeout,
		WriteTimeout:      s.config.ReadTimeout + s.config.OperationTimeout + writeTimeout,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.OperationTimeout+5*time.Second)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		s.log.Warn("some clients were too slow to wait for", "error", err)
	}
	return server.Close()
}
