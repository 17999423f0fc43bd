package server

import (
	"cmp"
	"context"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"parley/model"
)

// observe gives each request an id and its client's address, and afterwards logs and counts it. The log
// has the route's pattern, never the URL, a header or a body.
func (s *Server) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began, id := time.Now(), strconv.FormatUint(rand.Uint64()|1<<63, 16)
		w.Header().Set("X-Request-Id", id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store") // an answer to GET is one caller's, whose key no cache knows for a credential
		r = r.WithContext(model.WithRequestID(r.Context(), id))
		r.RemoteAddr = clientAddress(r, s.config.TrustedProxy)
		answer := &statusWriter{w, http.StatusOK}
		next.ServeHTTP(answer, r)

		took, route, method := time.Since(began), cmp.Or(chi.RouteContext(r.Context()).RoutePattern(), "other"), "other"
		if slices.Contains(knownMethods, r.Method) {
			method = r.Method
		}
		s.metrics.requests.WithLabelValues(route, method, strconv.Itoa(answer.status)).Inc()
		if answer.status != http.StatusSwitchingProtocols && !strings.HasPrefix(w.Header().Get("Content-Type"), "text/event-stream") {
			s.metrics.latency.WithLabelValues(route).Observe(took.Seconds())
		}
		level := slog.LevelInfo
		if route == "/healthz" || route == "/readyz" {
			level = slog.LevelDebug
		}
		s.log.LogAttrs(r.Context(), level, "request", slog.String("method", method), slog.String("route", route),
			slog.Int("status", answer.status), slog.Int64("duration_us", took.Microseconds()), slog.String("client", r.RemoteAddr))
	})
}

var knownMethods = []string{"POST", "GET", "PUT", "OPTIONS", "HEAD"}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// clientAddress follows X-Forwarded-For from its end for as long as trusted proxies vouch for it.
// What stands further left, a client could have written.
func clientAddress(r *http.Request, trusted []netip.Prefix) string {
	if len(trusted) == 0 {
		return r.RemoteAddr
	}
	client, _ := netip.ParseAddrPort(r.RemoteAddr)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		if !slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(client.Addr().Unmap()) }) {
			break
		}
		hop = strings.TrimSpace(hop)
		if addr, err := netip.ParseAddr(hop); err == nil {
			client = netip.AddrPortFrom(addr, 0)
		} else if withPort, err := netip.ParseAddrPort(hop); err == nil {
			client = withPort
		} else {
			break
		}
	}
	return client.String()
}

// requestLogs adds the request's id to what is logged with its context.
type requestLogs struct{ slog.Handler }

func (h requestLogs) Handle(ctx context.Context, record slog.Record) error {
	if id := model.RequestID(ctx); id != "" {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}
