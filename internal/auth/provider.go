package auth

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lestrrat-go/jwx/v2/jwa"
	"github.com/lestrrat-go/jwx/v2/jwk"
	"github.com/lestrrat-go/jwx/v2/jws"
	"github.com/lestrrat-go/jwx/v2/jwt"

	"parley/model"
)

const (
	keysFreshFor = 5 * time.Minute
	fetchPause   = time.Second // so that made-up key ids cannot flood the provider
	fetchTimeout = 5 * time.Second
)

var errProviderAway = &model.Failure{
	Code: model.CodeUnavailable, Message: "The identity provider's keys cannot be fetched; try again shortly", RetryAfter: fetchPause,
}

// provider verifies the tokens of an outside identity provider.
type provider struct {
	config Config
	log    *slog.Logger

	fetching sync.Mutex
	latest   atomic.Pointer[keys]
}

// keys is the last set that could be fetched, and how the last try went.
type keys struct {
	jwk.Set
	triedAt time.Time
	away    bool
}

func newProvider(config Config, log *slog.Logger) (*provider, error) {
	if config.JWKSURL == "" {
		if config.JWTIssuer != "" || config.JWTAudience != "" || config.TenantClaim != tenantClaim {
			return nil, errors.New("--jwt-issuer, --jwt-audience and --tenant-claim need --jwks-url. Add the URL of your identity provider's keys, or leave them out")
		}
		return nil, nil //nolint:nilnil // there is none
	}
	if u, err := url.Parse(config.JWKSURL); err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Host == "" {
		return nil, errors.New("--jwks-url must be an http or https URL")
	}
	if config.JWTIssuer == "" && config.JWTAudience == "" {
		log.Warn("--jwks-url has neither --jwt-issuer nor --jwt-audience, so any token that this provider signs, for any application, " +
			"makes its holder an owner of the tenant that it names; set both")
	}
	p := &provider{config: config, log: log}
	p.latest.Store(&keys{Set: jwk.NewSet()})
	return p, nil
}

// verify is for a token that Parley's own secret does not fit.
func (p *provider) verify(ctx context.Context, text string) (model.Caller, error) {
	message, err := jws.Parse([]byte(text), jws.WithCompact())
	if err != nil {
		return model.Caller{}, errSignature
	}
	header := message.Signatures()[0].ProtectedHeaders()
	algorithm := header.Algorithm()
	if algorithm != jwa.RS256 && algorithm != jwa.ES256 {
		return model.Caller{}, badToken("it is neither signed with Parley's secret, nor RS256 or ES256")
	}
	key, err := p.key(ctx, header.KeyID())
	if err != nil {
		return model.Caller{}, err
	}
	if meantFor := key.Algorithm().String(); key.KeyUsage() == "enc" || (meantFor != "" && meantFor != algorithm.String()) {
		return model.Caller{}, badToken("its key at --jwks-url is meant for another use or algorithm")
	}
	token, err := jwt.ParseString(text, jwt.WithKey(algorithm, key), jwt.WithValidate(false))
	if err != nil {
		return model.Caller{}, errSignature
	}
	options := []jwt.ValidateOption{jwt.WithAcceptableSkew(clockSkew)}
	if p.config.JWTIssuer != "" {
		options = append(options, jwt.WithIssuer(p.config.JWTIssuer))
	}
	if p.config.JWTAudience != "" {
		options = append(options, jwt.WithAudience(p.config.JWTAudience))
	}
	if err := jwt.Validate(token, options...); err != nil {
		return model.Caller{}, claimProblem(err)
	}
	claims, err := token.AsMap(ctx)
	if err != nil {
		return model.Caller{}, err
	}
	// A visitor is held to its tenant too: a provider may let its tenants choose claims, and one must not
	// visit another's project.
	return callerIn(token, claimAt(claims, p.config.TenantClaim))
}

// key finds a key by its id. An unknown id waits for a fetch; keys that are merely old serve on while
// one request fetches new ones.
func (p *provider) key(ctx context.Context, id string) (jwk.Key, error) {
	if _, known := p.latest.Load().find(id); !known {
		p.fetching.Lock()
		p.refresh(ctx, fetchPause)
		p.fetching.Unlock()
	} else if p.fetching.TryLock() {
		p.refresh(ctx, keysFreshFor)
		p.fetching.Unlock()
	}
	latest := p.latest.Load()
	switch key, known := latest.find(id); {
	case known:
		return key, nil
	case latest.away:
		return nil, errProviderAway
	default:
		return nil, badToken("its kid is not among the keys at --jwks-url")
	}
}

func (k *keys) find(id string) (jwk.Key, bool) {
	if id == "" && k.Len() == 1 {
		return k.Key(0)
	}
	return k.LookupKeyID(id)
}

func (p *provider) refresh(ctx context.Context, olderThan time.Duration) {
	latest := p.latest.Load()
	if time.Since(latest.triedAt) < olderThan {
		return
	}
	set, err := p.fetch(context.WithoutCancel(ctx))
	if err != nil {
		p.log.WarnContext(ctx, "cannot fetch --jwks-url", "error", err)
		set = latest.Set
	}
	p.latest.Store(&keys{set, time.Now(), err != nil})
}

func (p *provider) fetch(ctx context.Context) (jwk.Set, error) {
	ctx, done := context.WithTimeout(ctx, fetchTimeout)
	defer done()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.config.JWKSURL, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the provider answered %d", response.StatusCode)
	}
	return jwk.ParseReader(io.LimitReader(response.Body, 1<<20), jwk.WithIgnoreParseError(true))
}
