// Package server wires Parley's parts into one HTTP server.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"parley/graph"
	"parley/graph/playground"
	"parley/internal/auth"
	"parley/rest"
	"parley/store"
)

// Config holds the settings of a server. Its tags make them flags.
type Config struct {
	PlaygroundAssets string `placeholder:"DIR" help:"Serve GraphiQL from this npm install instead of a CDN."`
}

// Server is Parley on one store.
type Server struct {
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
	resolver := graph.NewResolver(s, &auth.Gate{Tokens: tokens}, log)

	router := chi.NewRouter()
	router.Use(identify)
	router.Handle("/graphql", graph.NewHandler(resolver))
	router.Mount("/api/v1", rest.NewHandler(resolver))
	router.Mount("/playground", explorer)
	router.Handle("/", http.RedirectHandler("/playground", http.StatusFound))
	return &Server{handler: router, log: log}, nil
}

// Serve answers requests until ctx ends, and then finishes those in flight.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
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
