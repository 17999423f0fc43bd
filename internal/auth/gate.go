package auth

import (
	"net/http"
	"strings"

	"parley/model"
)

// Gate finds the caller of a request. It reads headers only, never a cookie or the query string.
type Gate struct{ *Tokens }

// Admit returns the zero Caller for a request with no credential, and an error for a bad one.
func (g *Gate) Admit(r *http.Request) (model.Caller, error) {
	header := r.Header.Get("Authorization")
	if header == "" {
		return model.Caller{}, nil
	}
	scheme, token, _ := strings.Cut(header, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return model.Caller{}, model.ErrUnauthenticated
	}
	return g.verify(strings.TrimSpace(token))
}
