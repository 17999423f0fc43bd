// Package web serves what a browser or Node loads: the inbox, the widget, the client, and the modules that they share.
package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"strings"
	"sync"
	"time"
)

//go:embed client inbox shared widget
var files embed.FS

// asset is a file, ready to be sent.
type asset struct {
	plain, zipped []byte
	tag           string
}

// assets has a function for each file's name, which prepares the file at its first call.
var assets = sync.OnceValue(func() map[string]func() asset {
	all := map[string]func() asset{}
	_ = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, _ error) error { // embedded files are always there
		if !entry.IsDir() {
			all[name] = sync.OnceValue(func() asset { return prepare(name) })
		}
		return nil
	})
	return all
})

// comment matches a JSDoc comment, and any other comment that begins its line. No string of ours holds such text.
var comment = regexp.MustCompile(`(?m)(?s:/\*\*.*?\*/)|^ *(//.*|/\*.*\*/)$`)

// prepare works in memory alone, where nothing fails. It takes the comments out of scripts and styles, to spare a page
// their weight, and keeps their line breaks for stack traces.
func prepare(name string) asset {
	plain, _ := files.ReadFile(name)
	if path.Ext(name) == ".js" || path.Ext(name) == ".css" {
		plain = comment.ReplaceAllFunc(plain, func(text []byte) []byte { return bytes.Repeat([]byte("\n"), bytes.Count(text, []byte("\n"))) })
	}
	var zipped bytes.Buffer
	out, _ := gzip.NewWriterLevel(&zipped, gzip.BestCompression)
	_, _ = out.Write(plain)
	_ = out.Close()
	return asset{plain, zipped.Bytes(), fmt.Sprintf(`W/"%.12x"`, sha256.Sum256(plain))}
}

// serve lets a browser keep a file but makes it ask each time, so that it never mixes the modules of two releases.
func serve(w http.ResponseWriter, r *http.Request, name string) {
	ready, found := assets()[name]
	if !found {
		http.NotFound(w, r)
		return
	}
	file, header := ready(), w.Header()
	header.Set("Content-Type", cmp.Or(mediaTypes[path.Ext(name)], "text/plain; charset=utf-8"))
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", file.tag)
	header.Add("Vary", "Accept-Encoding")
	content := file.plain
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") && r.Header.Get("Range") == "" {
		content = file.zipped
		header.Set("Content-Encoding", "gzip")
	}
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}

// mediaTypes does not depend on the machine's own list, as package mime does.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".json": "application/json", ".svg": "image/svg+xml",
}

// Module is the handler of /widget.js and of the files below /widget, /client and /shared, which any site may load.
func Module(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Access-Control-Allow-Origin", "*")
	w.Header().Set("Cross-Origin-Resource-Policy", "cross-origin")
	switch name := strings.TrimPrefix(r.URL.Path, "/"); name {
	case "widget.js":
		serve(w, r, "widget/tag.js")
	case "client/" + packageName:
		servePackage(w, r)
	default:
		serve(w, r, name)
	}
}
