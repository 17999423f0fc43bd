package server

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-chi/cors"
)

// origins are the other sites whose pages may call the API.
type origins []string

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

func parseOrigins(texts []string) (parsed origins, _ error) {
	for _, text := range texts {
		origin := strings.ToLower(strings.TrimSuffix(text, "/"))
		u, err := url.Parse(origin)
		if origin != "*" && (err != nil || u.Host == "" || strings.Contains(origin, "*") || origin != u.Scheme+"://"+u.Host) {
			return nil, fmt.Errorf("--cors-origin %q must be * or a scheme and a host, such as https://app.example", text)
		}
		if u != nil && defaultPorts[u.Scheme] != "" { // which a browser leaves out
			origin = strings.TrimSuffix(origin, defaultPorts[u.Scheme])
		}
		parsed = append(parsed, origin)
	}
	return parsed, nil
}

func (o origins) allow(origin string) bool {
	return slices.Contains(o, "*") || slices.Contains(o, strings.ToLower(origin))
}

func (o origins) cors(next http.Handler) http.Handler {
	if len(o) == 0 {
		return next
	}
	return cors.Handler(cors.Options{
		AllowOriginFunc: func(_ *http.Request, origin string) bool { return o.allow(origin) },
		AllowedMethods:  []string{"GET", "POST", "PUT"},
		AllowedHeaders:  []string{"*"},
		ExposedHeaders:  []string{"Retry-After", "X-Request-Id"},
		MaxAge:          7200,
	})(next)
}
