package suite

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-chi/jwtauth/v5"
	"github.com/lestrrat-go/jwx/v2/jwk"

	. "parley/internal/test/harness"
)

func providerKey(id string, private any) jwk.Key {
	key := Must(jwk.FromRaw(private))
	Check(key.Set(jwk.KeyIDKey, id))
	return key
}

func TestOutsideProvider(t *testing.T) {
	first, forged := providerKey("1", Must(rsa.GenerateKey(rand.Reader, 2048))), providerKey("1", Must(rsa.GenerateKey(rand.Reader, 2048)))
	second := providerKey("2", Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))
	var published atomic.Pointer[jwk.Key]
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if key := published.Load(); key != nil {
			Check(json.NewEncoder(w).Encode(Vars{"keys": []jwk.Key{Must((*key).PublicKey())}}))
		} else {
			w.WriteHeader(502)
		}
	}))
	defer provider.Close()
	p := start(t, "--jwks-url="+provider.URL, "--jwt-issuer=https://id.example", "--jwt-audience=parley", "--tenant-claim=org")
	status := func(algorithm string, key jwk.Key, changes Vars) int {
		claims := Vars{"iss": "https://id.example", "aud": []string{"other", "parley"}, "org": "acme", "tenantId": "decoy"}
		maps.Copy(claims, changes)
		_, token, err := jwtauth.New(algorithm, key, nil).Encode(ownerClaims(claims))
		return p.As(Must(token, err)).Do("GET", ConversationsPath(p.project), "").Status
	}

	Equal(t, status("RS256", first, nil), 503)
	published.Store(&first)
	Eventually(t, "the provider is back", func() bool { return status("RS256", first, nil) == 200 })
	for _, changes := range []Vars{{"iss": "x"}, {"iss": nil}, {"aud": "x"}, {"aud": nil}, {"org": nil}, {"exp": nil}, {"exp": 1}} {
		Equal(t, status("RS256", first, changes), 401)
	}
	Equal(t, []int{status("RS256", forged, nil), status("RS512", first, nil), status("RS256", first, Vars{"org": "other"})}, []int{401, 401, 403})
	Equal(t, []int{status("RS256", first, Vars{"visitorOf": 1}), status("RS256", first, Vars{"visitorOf": 1, "org": "other"})}, []int{200, 403})

	published.Store(nil)
	Eventually(t, "the provider is missed", func() bool { return status("ES256", second, nil) == 503 })
	Equal(t, status("RS256", first, nil), 200)

	published.Store(&second)
	Eventually(t, "the new key is known", func() bool { return status("ES256", second, nil) == 200 })
	Equal(t, status("RS256", first, nil), 401)
	p.Visitor(p.project, "u-1").Do("GET", ConversationsPath(p.project), "").Under(200)
}

func TestProviderWithANestedTenantAndNoAudience(t *testing.T) {
	key := providerKey("1", Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		Check(json.NewEncoder(w).Encode(Vars{"keys": []jwk.Key{Must(key.PublicKey())}}))
	}))
	defer provider.Close()
	p := start(t, "--jwks-url="+provider.URL, "--tenant-claim=o.id")
	Equal(t, strings.Contains(Parsed(t, p.logs.String()).Text(`..#(level=="WARN").msg`), "neither --jwt-issuer nor --jwt-audience"), true)
	as := func(claims Vars) Client {
		_, token, err := jwtauth.New("ES256", key, nil).Encode(ownerClaims(claims))
		return p.As(Must(token, err))
	}
	for _, c := range []struct {
		claims Vars
		want   int
	}{
		{Vars{"o": Vars{"id": "acme"}}, 200},
		{Vars{"o": Vars{"id": []string{"acme"}}}, 200},
		{Vars{"o": Vars{"id": "acme"}, "o.id": "other"}, 403},
		{Vars{"o": Vars{"id": []string{"acme", "other"}}}, 401},
		{Vars{"o": Vars{"id": []string{"other", "third"}}, "visitorOf": 1}, 401},
		{Vars{"o": Vars{"id": []string{"other"}}, "visitorOf": 1}, 403},
		{Vars{"visitorOf": 1}, 200},
	} {
		as(c.claims).Do("GET", ConversationsPath(p.project), "").Under(c.want)
	}
	as(Vars{"o": Vars{"id": "acme"}, "exp": 1}).GraphQL("{ __typename }").Under(401).At("errors.0.message").Is(`"Access token has expired; get a new one"`)
}
