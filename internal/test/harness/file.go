package harness

import (
	"context"
	"crypto/rand"
	"io"
	"io/fs"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// PNG is the start of a picture, as far as a sniffer reads.
const PNG = "\x89PNG\r\n\x1a\n"

// UploadPath is where a file of this name goes.
func (r Ref) UploadPath(name string) string {
	return "/files?" + url.Values{"projectId": {r.Project}, "conversationId": {r.ID}, "name": {name}}.Encode()
}

// Upload stores a file and returns its id.
func (c Client) Upload(r Ref, name, content string) string {
	c.T.Helper()
	return c.Do(http.MethodPost, r.UploadPath(name), content).Under(http.StatusCreated).Text("id")
}

// Stream posts a body as it is read. size is -1 to leave the length unsaid.
func (c Client) Stream(path string, body io.Reader, size int64) (Answer, error) {
	request := Must(http.NewRequestWithContext(c.T.Context(), http.MethodPost, c.URL+path, body))
	request.ContentLength = size
	maps.Copy(request.Header, c.Header)
	return c.send(request)
}

// SendFiles sends a message that is only files, and selects its id and its attachments.
func (c Client) SendFiles(r Ref, role string, ids ...string) Answer {
	return c.Mutate("sendMessage", r.Input(Vars{"message": Vars{"role": role, "content": "", "attachmentIds": ids}}),
		"message { id attachments { id name mediaType size url } }")
}

// Fetch gets a link of this server, with no header.
func (c Client) Fetch(link string) Answer {
	c.T.Helper()
	path, own := strings.CutPrefix(link, c.URL+"/")
	Equal(c.T, own, true)
	c.Header = nil
	return c.Do(http.MethodGet, "/"+path, "")
}

// S3 is a versitygw of the test's own, on loopback, with one bucket.
type S3 struct {
	// Flags make Parley keep files there.
	Flags   []string
	t       testing.TB
	dir     string
	args    []string
	address string
	process *Process
}

// NewS3 starts one. It skips the test unless PARLEY_TEST_S3 is the path of that program.
func NewS3(t testing.TB) *S3 {
	if os.Getenv("PARLEY_TEST_S3") == "" {
		t.Skip("runs with PARLEY_TEST_S3")
	}
	s, secret := &S3{t: t, dir: t.TempDir(), address: "127.0.0.1:" + strconv.Itoa(FreePort(t))}, rand.Text()
	Check(os.Mkdir(filepath.Join(s.dir, "chats"), 0o700))
	s.args = []string{"--access", "parley", "--secret", secret, "--port", s.address, "--quiet", "posix", "--sidecar", t.TempDir(), s.dir}
	s.Flags = []string{"--files=s3://chats/a prefix", "--s3-endpoint=http://" + s.address, "--s3-access-key=parley", "--s3-secret-key=" + secret}
	s.Start()
	return s
}

// Start starts it again, and waits for it.
func (s *S3) Start() {
	s.process = Launch(s.t, exec.CommandContext(context.Background(), os.Getenv("PARLEY_TEST_S3"), s.args...))
	Eventually(s.t, "versitygw listens", func() bool {
		conn, err := new(net.Dialer).DialContext(s.t.Context(), "tcp", s.address)
		return err == nil && conn.Close() == nil
	})
}

// Kill ends it.
func (s *S3) Kill() { s.process.Kill() }

// Empty deletes all objects behind Parley's back.
func (s *S3) Empty() { Check(os.RemoveAll(filepath.Join(s.dir, "chats", "a prefix"))) }

// Bytes is the size of all that its bucket holds, with the parts of unfinished uploads.
func (s *S3) Bytes() (total int) {
	Check(filepath.WalkDir(s.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if info, err := entry.Info(); err == nil { // unless it has just been removed
				total += int(info.Size())
			}
		}
		return nil
	}))
	return total
}
