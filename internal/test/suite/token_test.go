package suite

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/go-chi/jwtauth/v5"

	. "parley/internal/test/harness"
)

// sign makes a token as another program would. A nil value removes one of an owner's claims.
func sign(algorithm, key string, changes Vars) string {
	_, token, err := jwtauth.New(algorithm, []byte(key), nil).Encode(ownerClaims(changes))
	return Must(token, err)
}

func ownerClaims(changes Vars) Vars {
	claims := Vars{"sub": "ops", "tenantId": "acme", "exp": time.Now().Add(time.Hour).Unix()}
	for name, value := range changes {
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
	}
	return claims
}

func TestBadTokensGet401(t *testing.T) {
	p := start(t)
	encode := base64.RawURLEncoding.EncodeToString
	good := sign("HS256", secret, nil)
	p.As(good).Do("GET", ConversationsPath(p.project), "").Under(200)
	for name, client := range map[string]Client{
		"expired":          p.As(sign("HS256", secret, Vars{"exp": time.Now().Add(-time.Second).Unix()})),
		"no exp":           p.As(sign("HS256", secret, Vars{"exp": nil})),
		"exp of zero":      p.As(sign("HS256", secret, Vars{"exp": 0})),
		"no tenant":        p.As(sign("HS256", secret, Vars{"tenantId": nil})),
		"tenant is a list": p.As(sign("HS256", secret, Vars{"tenantId": []string{"acme"}})),
		"NUL in subject":   p.As(sign("HS256", secret, Vars{"sub": "a\x00"})),
		"no subject":       p.As(sign("HS256", secret, Vars{"sub": nil})),
		"other algorithm":  p.As(sign("HS512", secret, nil)),
		"other signature":  p.As(sign("HS256", secret+"!", nil)),
		"unsigned":         p.As(encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(JSON(ownerClaims(nil)))) + "."),
		"not a token":      p.As("x"),
		"in a cookie":      p.nobody.With("Cookie", "jwt="+good),
	} {
		t.Run(name, func(t *testing.T) {
			client.For(t).Do("GET", ConversationsPath(p.project)+"?jwt="+good, "").Under(401).Is(restUnauthenticated)
			client.For(t).GraphQL(`{ projects { size } }`).Under(401).At("errors.#.extensions.code").Is(`["AUTHENTICATION_FAILED"]`)
		})
	}
}

func TestNumericTenantIsTheSameAsItsText(t *testing.T) {
	p := start(t)
	const big = 9007199254740993
	list := ConversationsPath(p.owner("9007199254740993", "ops").NewProject())
	p.As(sign("HS256", secret, Vars{"tenantId": big})).Do("GET", list, "").Under(200)
	p.As(sign("HS256", secret, Vars{"tenantId": big - 1})).Do("GET", list, "").Under(403)
}

func TestUnexpectedErrorIsLoggedAndMasked(t *testing.T) {
	p := start(t)
	p.wantErrors = true
	c := p.Start(p.project, nil)
	Must(p.sql().ExecContext(t.Context(), `ALTER TABLE messages RENAME TO elsewhere`))
	answer := p.Do("GET", c.Path(), "").Under(500)
	id := answer.Header.Get("X-Request-Id")
	answer.Is(`{"status":500,"code":"INTERNAL_SERVER_ERROR","message":"Internal server error; request id %s"}`, id)
	Parsed(t, p.logs.String()).At(`..#(level=="ERROR").request_id`).Is("%q", id)
	p.GraphQL(`{ conversation(uuid: "` + c.UUID + `") { messageCount } }`).At("errors.#.extensions").Is(`[{"code":"INTERNAL_SERVER_ERROR"}]`)
}

func TestRefusedTokenIsLoggedAndItsExpiryTold(t *testing.T) {
	p := start(t)
	past := Vars{"exp": time.Now().Add(-time.Hour).Unix()}
	for _, c := range []struct{ token, reason, message string }{
		{sign("HS256", secret, past), "it has expired", "Access token has expired; get a new one"},
		{sign("HS256", secret+"!", past), "it is malformed, or its signature does not fit the key", "Access token is missing or invalid"},
		{sign("HS256", secret, Vars{"tenantId": nil}), "its tenant must not be empty", "Access token is missing or invalid"},
		{sign("HS256", secret, Vars{"exp": nil}), "it has no exp", "Access token is missing or invalid"},
		{sign("HS256", secret, Vars{"nbf": time.Now().Add(time.Hour).Unix()}), "its iat or nbf lies in the future", "Access token is missing or invalid"},
	} {
		answer := p.As(c.token).GraphQL("{ __typename }").Under(401)
		answer.At("errors.0.[message,extensions.code]").Is(`[%q,"AUTHENTICATION_FAILED"]`, c.message)
		Equal(t, Parsed(t, p.logs.String()).Text(`..#(request_id=="`+answer.Header.Get("X-Request-Id")+`").reason`), c.reason)
		p.As(c.token).Do("GET", ConversationsPath(p.project), "").Is(restUnauthenticated)
	}
}
