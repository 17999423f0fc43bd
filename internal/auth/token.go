// Package auth tells who is calling, and signs Parley's own tokens.
package auth

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strconv"
	"time"

	"github.com/go-chi/jwtauth/v5"
	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/lestrrat-go/jwx/v2"
	"github.com/lestrrat-go/jwx/v2/jwt"

	"parley/model"
	"parley/store"
)

const (
	minSecretBytes   = 32
	tenantClaim      = "tenantId"
	visitorClaim     = "visitorOf"
	roleClaim        = "parleyRole"
	nameClaim        = "displayName" // read only beside roleClaim, as a provider may fill it with what visitors should not see
	contactNameClaim = "parleyContactName"
	guestClaim       = "parleyGuest" // read only from Parley's own tokens
	// microsClaim adds to the whole seconds of iat, so that a token works which is made just after its contact's were ended.
	microsClaim = "parleyMicros"

	ownerRole, agentRole = "owner", "agent"

	// clockSkew forgives an issuer whose clock is ahead, in iat and nbf. Expiry is exact.
	clockSkew = 30 * time.Second
)

func init() {
	// As a float64, one large numeric tenant id could round to another.
	jwx.DecoderSettings(jwx.WithUseNumber(true))
}

// StoredSecret returns the database's own secret, which the first call makes at random.
func StoredSecret(ctx context.Context, s *store.Store) (string, error) {
	return s.Setting(ctx, "jwt_secret", func() (string, error) { return rand.Text() + rand.Text(), nil })
}

// Tokens signs and verifies HS256 tokens.
type Tokens struct {
	jwt      *jwtauth.JWTAuth
	secret   []byte
	verified *lru.Cache[[sha256.Size]byte, model.Caller] // a client sends one token many times
}

// NewTokens refuses a secret that is too short to be safe.
func NewTokens(secret string) (*Tokens, error) {
	if len(secret) < minSecretBytes {
		return nil, fmt.Errorf("--jwt-secret has %d bytes and needs at least %d; `openssl rand -hex 32` makes a good one", len(secret), minSecretBytes)
	}
	verified, err := lru.New[[sha256.Size]byte, model.Caller](10_000)
	return &Tokens{jwtauth.New("HS256", []byte(secret), nil, jwt.WithAcceptableSkew(clockSkew)), []byte(secret), verified}, err
}

// KeyFor derives a key for signing something other than tokens, which all processes with this secret share.
func (t *Tokens) KeyFor(purpose string) []byte {
	mac := hmac.New(sha256.New, t.secret)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// Sign returns a token for an owner, an agent or a visitor.
func (t *Tokens) Sign(caller model.Caller, expires time.Time) (string, error) {
	if err := caller.Validate(); err != nil {
		return "", err
	}
	now := time.Now()
	claims := map[string]any{jwt.SubjectKey: caller.Subject, jwt.ExpirationKey: expires, jwt.IssuedAtKey: now}
	named := nameClaim
	if caller.IsVisitor() {
		claims[visitorClaim], claims[microsClaim], named = strconv.FormatInt(caller.ProjectID, 10), now.Nanosecond()/1000, contactNameClaim
	} else if claims[tenantClaim] = caller.TenantID; caller.Agent {
		claims[roleClaim] = agentRole
	} else if caller.Name != "" {
		claims[roleClaim] = ownerRole
	}
	if caller.Guest {
		claims[guestClaim] = true
	}
	if caller.Name != "" {
		claims[named] = caller.Name
	}
	_, token, err := t.jwt.Encode(claims)
	return token, err
}

func (t *Tokens) verify(text string) (model.Caller, error) {
	key := sha256.Sum256([]byte(text))
	if caller, ok := t.verified.Get(key); ok && caller.Expires > model.TimeOf(time.Now()) {
		return caller, nil
	}
	token, err := t.jwt.Decode(text)
	if err != nil {
		return model.Caller{}, errSignature
	}
	if err := jwt.Validate(token, t.jwt.ValidateOptions()...); err != nil {
		return model.Caller{}, claimProblem(err)
	}
	var tenant any // a visitor's token of Parley's own is bound by its project alone
	if _, isVisitor := token.Get(visitorClaim); !isVisitor {
		tenant, _ = token.Get(tenantClaim)
	}
	caller, err := callerIn(token, tenant)
	if err == nil {
		caller.Guest = isGuest(token)
		t.verified.Add(key, caller)
	}
	return caller, err
}
