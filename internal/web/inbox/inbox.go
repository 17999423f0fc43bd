// Package inbox serves a front end for a team, which uses only the public GraphQL API.
package inbox

import (
	"embed"
	"net/http"
	"path"
	"strings"
)

//go:embed page
var files embed.FS

// No inline script or style runs, and no script can turn a string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Serve is the handler of /inbox and of the files below it.
func Serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", policy)
	name := strings.Trim(strings.TrimPrefix(r.URL.Path, "/inbox"), "/")
	if name == "" {
		name = "inbox.html"
	}
	http.ServeFileFS(w, r, files, path.Join("page", name))
}
