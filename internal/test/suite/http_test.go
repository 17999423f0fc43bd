package suite

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"testing"

	. "parley/internal/test/harness"
)

func TestPersistedQueries(t *testing.T) {
	p := start(t)
	const query = `{ projects { totalElements } }`
	extensions := JSON(Vars{"persistedQuery": Vars{"version": 1, "sha256Hash": fmt.Sprintf("%x", sha256.Sum256([]byte(query)))}})
	byHash := "/graphql?extensions=" + url.QueryEscape(extensions)
	p.Do("GET", byHash, "").At("errors.0.[message,extensions.code]").Is(`["PersistedQueryNotFound","PERSISTED_QUERY_NOT_FOUND"]`)
	p.Do("GET", byHash+"&query=%7B__typename%7D", "").At("errors.0.extensions.code").Is(`"GRAPHQL_VALIDATION_FAILED"`)
	for _, path := range []string{byHash + "&query=" + url.QueryEscape(query), byHash} {
		p.Do("GET", path, "").Is(`{"data":{"projects":{"totalElements":1}}}`)
	}
	p.nobody.Do("GET", byHash, "").Under(401)
}

func TestCORSIsClosedByDefault(t *testing.T) {
	p := start(t, "--cors-origin=https://app.example,https://a.example:443,http://b.example:80,https://c.example:80")
	allowed := func(server *parley, origin string) string {
		return server.nobody.With("Origin", origin).With("Access-Control-Request-Method", "POST").With("Access-Control-Request-Headers", "authorization").
			Do("OPTIONS", "/graphql", "").Header.Get("Access-Control-Allow-Origin")
	}
	Equal(t, []string{allowed(p, "https://app.example"), allowed(p, "https://other.example"), allowed(serve(t, p.database), "https://app.example")},
		[]string{"https://app.example", "", ""})
	Equal(t, []string{allowed(p, "https://a.example"), allowed(p, "http://b.example"), allowed(p, "https://c.example:80"), allowed(p, "https://c.example")},
		[]string{"https://a.example", "http://b.example", "https://c.example:80", ""})
}

func FuzzREST(f *testing.F) {
	p := start(f)
	_, key := p.NewKey(p.project)
	visitor := p.Visitor(p.project, "u-1")
	for route := range uint8(7) {
		for _, body := range []string{"", "null", "[]", `{"message":"a","content":"\u0000","closeReason":{},"reason":"\ud800"}`, jelouBody(`{"type":"text","text":null}`)} {
			f.Add(route, "page=99999999999&size=1&status=%00", body)
			f.Add(route, "page=2147483647&size=1000", body)
		}
	}
	f.Fuzz(func(t *testing.T, route uint8, query, body string) {
		c := visitor.For(t).Start(p.project, Vars{"bot": jelouParties["bot"]})
		calls := []struct {
			client       Client
			method, path string
		}{
			{key, "GET", ConversationsPath(p.project)}, {key, "GET", c.Path()}, {key, "POST", ConversationsPath(p.project)},
			{key, "POST", c.Path() + "/messages"}, {key, "POST", jelouPath(p.project)}, {key, "POST", featherPath(c.UUID)},
			{visitor, "POST", siteAssistPath(c.UUID)},
		}
		call := calls[int(route)%len(calls)]
		values, _ := url.ParseQuery(query)
		client := call.client.For(t)
		client.Inspect = conformsToOpenAPI(t)
		if answer := client.Do(call.method, call.path+"?"+values.Encode(), body); answer.Status >= 500 {
			t.Errorf("%d %s", answer.Status, answer.Body)
		}
	})
}
