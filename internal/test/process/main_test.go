package process

import (
	"os"
	"testing"

	_ "parley/internal/server" // so that go test does not answer from its cache after a change to the server
	. "parley/internal/test/harness"
)

var parley Binary

func TestMain(m *testing.M) {
	dir := Must(os.MkdirTemp("", "parley"))
	defer os.RemoveAll(dir)
	parley = Build(dir)
	m.Run()
}
