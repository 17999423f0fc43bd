// Package client serves Parley's JavaScript client: to browsers as modules, and to npm as a package.
package client

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"embed"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"time"
)

//go:embed *.js package.json types
var files embed.FS

const packageName = "parley-client.tgz"

// Serve is the handler of the files below /client.
func Serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Access-Control-Allow-Origin", "*") // which a page of another origin needs to import a module
	name := strings.TrimPrefix(r.URL.Path, "/client/")
	if name != packageName {
		http.ServeFileFS(w, r, files, name)
	} else if archive, err := pack(); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	} else {
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(archive))
	}
}

// pack lays the files out as npm pack does.
var pack = sync.OnceValues(func() ([]byte, error) {
	var archive bytes.Buffer
	zipped := gzip.NewWriter(&archive)
	packed := tar.NewWriter(zipped)
	err := fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := files.ReadFile(path)
		if err = cmp.Or(err, packed.WriteHeader(&tar.Header{Name: "package/" + path, Mode: 0o644, Size: int64(len(content))})); err == nil {
			_, err = packed.Write(content)
		}
		return err
	})
	err = cmp.Or(err, packed.Close(), zipped.Close())
	return archive.Bytes(), err
})
