package auth

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"log/slog"
	"net/http"
	"strings"

	"parley/model"
	"parley/store"
)

// Config holds the settings of a Gate. Its tags make them flags.
type Config struct {
	RateLimit   int         `default:"500" help:"Requests a second for each owner or key, on this process. 0 is no limit."`
	JWKSURL     string      `name:"jwks-url" placeholder:"URL" help:"Also accept RS256 and ES256 tokens signed by the keys published here."`
	JWTIssuer   string      `name:"jwt-issuer" placeholder:"ISSUER" help:"The iss that those tokens must have."`
	JWTAudience string      `name:"jwt-audience" placeholder:"AUDIENCE" help:"An aud that those tokens must have."`
	TenantClaim string      `default:"tenantId" help:"The claim that holds the tenant in those tokens: its name, or a dotted path such as o.id."`
	Guests      GuestConfig `embed:""`
}

// Gate finds the caller of a request. It reads headers only, never a cookie or the query string.
type Gate struct {
	*Tokens
	store         *store.Store
	provider      *provider // nil without one
	limits        *limits   // nil without any
	guestsPerHour int
	log           *slog.Logger
}

// NewGate checks the settings.
func NewGate(config Config, tokens *Tokens, s *store.Store, log *slog.Logger) (_ *Gate, err error) {
	if config.RateLimit < 0 {
		return nil, errors.New("--rate-limit must not be negative. Give 0 for no limit")
	}
	g := &Gate{Tokens: tokens, store: s, limits: newLimits(config.RateLimit), guestsPerHour: int(config.Guests.GuestsPerAddress), log: log}
	g.provider, err = newProvider(config, log)
	return g, err
}

// Admit returns the zero Caller for a request with no credential, and an error for a bad one or for
// one request too many.
func (g *Gate) Admit(r *http.Request) (model.Caller, error) { return g.admit(r, requests) }

// AdmitOperation is Admit for a request that may turn out to be appends. Until ChargeOperation says what it is,
// the request of an owner or a key counts as one append.
func (g *Gate) AdmitOperation(r *http.Request) (model.Caller, error) { return g.admit(r, appends) }

// ChargeOperation counts the appends and the other calls in a request that AdmitOperation has let in.
func (g *Gate) ChargeOperation(caller model.Caller, appended, others int) error {
	if !mayAppend(caller) {
		return g.Charge(caller, appended+others-1)
	}
	return cmp.Or(g.Charge(caller, others), g.limits.take(caller, appends, "", appended-1))
}

func mayAppend(caller model.Caller) bool { return caller.Kind != "" && !caller.IsVisitor() }

func (g *Gate) admit(r *http.Request, kind allowance) (model.Caller, error) {
	key, token, err := credentialIn(r.Header)
	var caller model.Caller
	switch {
	case key != "":
		if err := g.limits.screen(key, r.RemoteAddr); err != nil {
			return model.Caller{}, err
		}
		if caller, err = g.store.KeyHolder(r.Context(), key); err == nil {
			g.limits.trust(key)
		}
	case token != "":
		caller, err = g.Holder(r.Context(), token)
	}
	why, refused := errors.AsType[badToken](err)
	if failed := refused || errors.Is(err, model.ErrUnauthenticated); err == nil || failed {
		if failed {
			kind = failures
		} else if !mayAppend(caller) {
			kind = requests
		}
		if err := g.limits.take(caller, kind, r.RemoteAddr, 1); err != nil {
			return model.Caller{}, err
		}
	}
	if err == nil {
		if err := g.store.CheckVisitor(r.Context(), caller); err != nil {
			return model.Caller{}, err
		}
	}
	if !refused {
		return caller, err
	}
	g.log.InfoContext(r.Context(), "token refused", "reason", string(why))
	if why == errExpired {
		return model.Caller{}, model.ErrTokenExpired
	}
	return model.Caller{}, model.ErrUnauthenticated
}

// Holder returns whom a token was issued to, by its signature and its claims alone.
func (g *Gate) Holder(ctx context.Context, token string) (caller model.Caller, err error) {
	if caller, err = g.verify(token); errors.Is(err, errSignature) && g.provider != nil {
		return g.provider.verify(ctx, token)
	}
	return caller, err
}

// Claimed returns whom a request says that it comes from, without asking the database or counting the request. That is the
// zero Caller if it has no credential or a bad token. For an API key only the kind is known.
func (g *Gate) Claimed(r *http.Request) (caller model.Caller) {
	if key, token, _ := credentialIn(r.Header); key != "" {
		caller.Kind = model.ActorAPIKey
	} else if token != "" {
		caller, _ = g.Holder(r.Context(), token)
	}
	return caller
}

// Charge counts n more requests against a caller's rate limit.
func (g *Gate) Charge(caller model.Caller, n int) error {
	return g.limits.take(caller, requests, "", n)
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
