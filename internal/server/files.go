package server

import (
	"fmt"
	"net/http"

	"github.com/go-chi/chi/v5"

	"parley/graph"
	"parley/internal/files"
	"parley/model"
)

// FilesConfig holds the settings of uploads and downloads. Its tags make them flags.
type FilesConfig struct {
	MaxFileBytes int64  `default:"10485760" help:"The size of the largest file that may be uploaded."`
	PublicURL    string `name:"public-url" placeholder:"URL" help:"Where users reach Parley, for the links to files. Default: the host that each request names."`
	files.BucketConfig
}

// check refuses a limit that no file could meet, or that GraphQL could not state.
func (c FilesConfig) check() error {
	if c.MaxFileBytes < 1 || c.MaxFileBytes > model.LargestFileBytes {
		return fmt.Errorf("--max-file-bytes must be from 1 to %d", model.LargestFileBytes)
	}
	return nil
}

func (s *Server) routeFiles(router chi.Router, resolver *graph.Resolver, links files.Links, memory *model.Memory) {
	handler := &files.Handler{
		Store: s.store, Links: links, Memory: memory, MaxBytes: s.config.Files.MaxFileBytes, Idle: s.config.ReadTimeout, Log: s.log,
		Admit: s.gate.Admit, Hold: s.hub.Hold, Failure: resolver.Failure,
	}
	router.Post("/files", handler.Upload)
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		router.MethodFunc(method, "/files/{id}", handler.Download)
	}
}
