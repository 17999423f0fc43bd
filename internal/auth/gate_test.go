package auth

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"parley/model"
)

func FuzzCredential(f *testing.F) {
	tokens, _ := NewTokens(strings.Repeat("s", minSecretBytes))
	owner := model.Caller{Kind: model.ActorOwner, Subject: "ops", TenantID: "acme", Expires: model.TimeOf(time.Unix(4e9, 0))}
	good, _ := tokens.Sign(owner, owner.Expires.UTC())
	signed, _ := tokens.verify(good)
	owner.Issued = signed.Issued
	for _, seed := range []string{"", "Bearer", "Bearer " + good, "bearer  " + good + "x", "Bearer a.b.c", "Bearer {}", "Basic OnBhcmxleV9B", "Basic !", "Digest x"} {
		f.Add(seed, "")
	}
	f.Add("", "parley_\x00")
	f.Fuzz(func(t *testing.T, authorization, apiKey string) {
		key, token, err := credentialIn(http.Header{"Authorization": {authorization}, "X-Api-Key": {apiKey}})
		if (err == nil && key+token == "") != (authorization+apiKey == "") || (key != "" && token != "") {
			t.Errorf("found key %q, token %q and error %v", key, token, err)
		}
		if caller, err := tokens.verify(token); err == nil && caller != owner {
			t.Errorf("%q was taken for %+v", token, caller)
		}
	})
}
