// Package server wires Parley's parts into one HTTP server.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"parley/graph"
	"parley/graph/playground"
	"parley/internal/auth"
	"parley/internal/upkeep"
	"parley/internal/webhook"
	"parley/rest"
	"parley/store"
)

// Config holds the settings of a server. Its tags make them flags.
type Config struct {
	PlaygroundAssets string         `placeholder:"DIR" help:"Serve GraphiQL from this npm install instead of a CDN."`
	Webhooks         webhook.Config `embed:""`
	Upkeep           upkeep.Config  `embed:""`
	JobPoll          time.Duration  `default:"1s" help:"How often to look for jobs that are due. New ones wake the workers at once."`
}

// Server is Parley on one store.
type Server struct {
	config  Config
	store   *store.Store
	handler http.Handler
	log     *slog.Logger
}

// New checks the settings and builds the routes.
func New(config Config, s *store.Store, tokens *auth.Tokens, logs slog.Handler) (*Server, error) {
	log := slog.New(requestLogs{logs})
	explorer, err := playground.New(config.PlaygroundAssets)
	if err != nil {
		return nil, err
	}
	resolver := graph.NewResolver(s, &auth.Gate{Tokens: tokens, Store: s}, log)

	router := chi.NewRouter()
	router.Use(identify)
	router.Handle("/graphql", graph.NewHandler(resolver))
	shim := rest.NewHandler(resolver)
	router.Mount("/api/v1", shim)
	router.Mount("/playground", explorer)
	router.Handle("/", http.RedirectHandler("/playground", http.StatusFound))
	router.MethodNotAllowed(shim.MethodNotAllowedHandler()) // chi refuses an unknown method before it routes
	return &Server{config: config, store: s, handler: router, log: log}, nil
}

// Serve answers requests until ctx ends, and then finishes those in flight.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	waitForJobs, err := s.startJobs(ctx)
	if err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return fmt.Errorf("cannot start the background jobs: %w", err)
	}
	defer func() {
		stop()
		waitForJobs()
	}()
	server := &http.Server{
		Handler:           s.handler,
		ReadHeaderTimeout: 10 * time.Second,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	return errors.Join(server.Shutdown(grace), server.Close())
}
