package web

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"time"
)

const packageName = "parley-client.tgz"

// servePackage sends the JavaScript client as a package for npm.
func servePackage(w http.ResponseWriter, r *http.Request) {
	if archive, err := pack(); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	} else {
		http.ServeContent(w, r, packageName, time.Time{}, bytes.NewReader(archive))
	}
}

// pack lays the files out as npm pack does.
var pack = sync.OnceValues(func() ([]byte, error) {
	var archive bytes.Buffer
	zipped := gzip.NewWriter(&archive)
	packed := tar.NewWriter(zipped)
	err := fs.WalkDir(files, "client", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := files.ReadFile(path)
		header := &tar.Header{Name: "package" + strings.TrimPrefix(path, "client"), Mode: 0o644, Size: int64(len(content))}
		if err = cmp.Or(err, packed.WriteHeader(header)); err == nil {
			_, err = packed.Write(content)
		}
		return err
	})
	err = cmp.Or(err, packed.Close(), zipped.Close())
	return archive.Bytes(), err
})
