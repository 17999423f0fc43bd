package auth

import (
	"context"
	"encoding/base64"
	"net/http"
	"strings"

	"parley/model"
	"parley/store"
)

// Gate finds the caller of a request. It reads headers only, never a cookie or the query string.
type Gate struct {
	*Tokens
	Store *store.Store
}

// Admit returns the zero Caller for a request with no credential, and an error for a bad one.
func (g *Gate) Admit(r *http.Request) (model.Caller, error) { return g.identify(r.Context(), r.Header) }

func (g *Gate) identify(ctx context.Context, header http.Header) (model.Caller, error) {
	switch key, token, err := credentialIn(header); {
	case key != "":
		return g.Store.KeyHolder(ctx, key)
	case token != "":
		return g.verify(token)
	default:
		return model.Caller{}, err
	}
}

// credentialIn finds an API key or a token, or neither. X-API-Key goes before Authorization.
func credentialIn(header http.Header) (key, token string, err error) {
	key, authorization := header.Get("X-Api-Key"), header.Get("Authorization")
	scheme, value, _ := strings.Cut(authorization, " ")
	value = strings.TrimSpace(value)
	switch {
	case key != "":
	case authorization == "":
		return "", "", nil
	case strings.EqualFold(scheme, "Basic"):
		if pair, err := base64.StdEncoding.DecodeString(value); err == nil {
			_, key, _ = strings.Cut(string(pair), ":")
		}
	case strings.EqualFold(scheme, "Bearer") && value != "":
		if !strings.HasPrefix(value, model.APIKeyPrefix) {
			return "", value, nil
		}
		key = value
	}
	if !strings.HasPrefix(key, model.APIKeyPrefix) {
		return "", "", model.ErrUnauthenticated
	}
	return key, "", nil
}
