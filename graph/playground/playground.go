// Package playground serves GraphiQL, with tabs of working examples.
package playground

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-chi/chi/v5"
)

//go:embed page.html page.css page.js examples.js
var files embed.FS

const cdn = "https://cdn.jsdelivr.net"

// asset is a file of an npm package, pinned by version and hash.
type asset struct{ pkg, version, path, Integrity, URL string }

var assets = []asset{
	{pkg: "graphiql", version: "4.1.2", path: "dist/style.css",
		Integrity: "sha384-1el1QShFBnnXTx9x/Cprg82hZWKt0ry29OAYIXt05swbi0KcZDFoj0CWguMpopJr"},
	{pkg: "react", version: "18.3.1", path: "umd/react.production.min.js",
		Integrity: "sha384-DGyLxAyjq0f9SPpVevD6IgztCFlnMF6oW/XQGmfe+IsZ8TqEiDrcHkMLKI6fiB/Z"},
	{pkg: "react-dom", version: "18.3.1", path: "umd/react-dom.production.min.js",
		Integrity: "sha384-gTGxhz21lVGYNMcdJOyq01Edg0jhn/c22nsx0kyqP0TxaV5WVdsSH1fSDUf5YJj1"},
	{pkg: "graphiql", version: "4.1.2", path: "dist/index.umd.js",
		Integrity: "sha384-9XdHu7ajgGJziD4J1zNBKQ842Q/+zZfDv+ib1eMhZWBH6hPAs806x+Jbcf0yNO6B"},
}

// New returns the handler to mount at /playground. GraphiQL comes from the npm install in dir, or
// from a CDN if dir is "".
func New(dir string) (http.Handler, error) {
	router := chi.NewRouter()
	var linked []asset
	for _, a := range assets {
		a.URL = fmt.Sprintf("%s/npm/%s@%s/%s", cdn, a.pkg, a.version, a.path)
		if dir != "" {
			file, err := find(dir, a)
			if err != nil {
				return nil, err
			}
			route := "/assets/" + a.pkg + "/" + a.path
			a.URL = "/playground" + route
			router.Get(route, func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, file) })
		}
		linked = append(linked, a)
	}

	var page bytes.Buffer
	err := template.Must(template.ParseFS(files, "page.html")).Execute(&page, struct {
		Style   asset
		Scripts []asset
		Install string
	}{linked[0], linked[1:], installCommand()})
	if err != nil {
		return nil, err
	}
	router.Get("/", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", "script-src 'self' "+cdn+"; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'")
		_, _ = w.Write(page.Bytes()) // fails only if the caller has left
	})
	for _, name := range []string{"page.css", "page.js", "examples.js"} {
		router.Get("/"+name, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, files, name) })
	}
	return router, nil
}

// find accepts the folder that npm ran in, or its node_modules.
func find(dir string, a asset) (string, error) {
	for _, modules := range []string{filepath.Join(dir, "node_modules"), dir} {
		file := filepath.Join(modules, a.pkg, a.path)
		if _, err := os.Stat(file); err == nil {
			return file, nil
		}
	}
	return "", fmt.Errorf("--playground-assets %s has no %s/%s; run there: %s", dir, a.pkg, a.path, installCommand())
}

func installCommand() string {
	words := []string{"npm install"}
	for _, a := range assets[1:] {
		words = append(words, a.pkg+"@"+a.version)
	}
	return strings.Join(words, " ")
}
