package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/go-chi/cors"

	"parley/model"
)

// origins are the other sites whose pages may call the API as any caller.
type origins []string

func parseOrigins(texts []string) (parsed origins, _ error) {
	for _, text := range texts {
		origin, ok := model.ParseOrigin(text)
		if strings.TrimSuffix(text, "/") == "*" {
			origin = "*"
		} else if !ok {
			return nil, fmt.Errorf("--cors-origin %q must be * or a scheme and a host, such as https://app.example", text)
		}
		parsed = append(parsed, origin)
	}
	return parsed, nil
}

func (o origins) allow(origin string) bool {
	return slices.Contains(o, "*") || slices.Contains(o, strings.ToLower(origin))
}

// cors lets these origins read the answers, and so too a request of which fromWidget approves.
func (o origins) cors(fromWidget func(*http.Request) bool) func(http.Handler) http.Handler {
	allowing := func(allow func(origin string) bool, next http.Handler) http.Handler {
		return cors.Handler(cors.Options{
			AllowOriginFunc: func(_ *http.Request, origin string) bool { return allow(origin) },
			AllowedMethods:  []string{"GET", "POST", "PUT"},
			AllowedHeaders:  []string{"*"},
			ExposedHeaders:  []string{"Retry-After", "X-Request-Id"},
			MaxAge:          7200,
		})(next)
	}
	return func(next http.Handler) http.Handler {
		widgets, others := allowing(func(string) bool { return true }, next), next
		if len(o) > 0 {
			others = allowing(o.allow, next)
		}
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if origin := r.Header.Get("Origin"); origin != "" && !o.allow(origin) && fromWidget(r) {
				widgets.ServeHTTP(w, r)
			} else {
				others.ServeHTTP(w, r)
			}
		})
	}
}

// fromWidget reports whether a request comes from a page on one of the widget origins of its visitor's project. A preflight
// has no credential, and neither has a new guest, so any project's origin will do for a caller who is not known.
//
// Other callers are not refused, but only not shown the answer. Refusing them would let one tenant lock another's
// page out by listing its origin. No credential of Parley's is sent by a browser unasked.
func (s *Server) fromWidget(r *http.Request) bool {
	isAPI := r.URL.Path == "/graphql" || strings.HasPrefix(r.URL.Path, "/files") || strings.HasPrefix(r.URL.Path, "/api/")
	if !isAPI || r.Header.Get("Sec-Fetch-Site") == "same-origin" || r.Header.Get("Upgrade") != "" {
		return false
	}
	listed, _ := s.store.ListsOrigin(r.Context(), s.gate.Claimed(r), r.Header.Get("Origin")) // a page tries again if the database is away
	return listed
}
