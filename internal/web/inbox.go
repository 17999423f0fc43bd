package web

import (
	"cmp"
	"net/http"
	"strings"
)

// No inline script or style runs, and no script can turn a string into markup.
const inboxPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Inbox is the handler of /inbox and of the files below it: a front end for a team, which uses only the public API.
func Inbox(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", inboxPolicy)
	serve(w, r, "inbox/page/"+cmp.Or(strings.Trim(strings.TrimPrefix(r.URL.Path, "/inbox"), "/"), "inbox.html"))
}
