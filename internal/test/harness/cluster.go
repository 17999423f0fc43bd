package harness

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Cluster is a PostgreSQL server of the test's own, on loopback, which it may stop and start.
type Cluster struct {
	URL  string
	t    testing.TB
	dir  string
	port int
}

// NewCluster starts an empty server with PostgreSQL's default settings.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	return newCluster(t, "initdb", "-A", "trust", "-U", "postgres", "-E", "UTF8")
}

// Standby starts a server that follows c by streaming replication.
func (c *Cluster) Standby() *Cluster {
	c.t.Helper()
	return newCluster(c.t, "pg_basebackup", "-d", c.URL, "--write-recovery-conf", "--checkpoint=fast")
}

// newCluster starts a server on the data that a tool makes.
func newCluster(t testing.TB, tool string, args ...string) *Cluster {
	t.Helper()
	c := &Cluster{t: t, dir: Must(os.MkdirTemp("", "parley-postgres")), port: FreePort(t)} //nolint:usetesting // another user must reach it
	t.Cleanup(func() { Check(os.RemoveAll(c.dir)) })
	if os.Getuid() == 0 {
		Check(exec.CommandContext(t.Context(), "chown", "postgres", c.dir).Run())
	}
	c.URL = PostgresAt(c.Address())
	c.run(tool, append(args, "--no-sync", "-D", "data")...)
	c.Start()
	t.Cleanup(func() {
		if _, err := os.Stat(filepath.Join(c.dir, "data", "postmaster.pid")); err == nil {
			c.Stop("immediate")
		}
	})
	return c
}

// PostgresAt is the URL of a cluster's database at one or more addresses.
func PostgresAt(addresses ...string) string {
	return "postgres://postgres@" + strings.Join(addresses, ",") + "/postgres?sslmode=disable"
}

// Address is the host and port.
func (c *Cluster) Address() string { return fmt.Sprint("127.0.0.1:", c.port) }

// Promote makes a standby a primary.
func (c *Cluster) Promote() { c.run("pg_ctl", "-D", "data", "-w", "promote") }

// Start starts the server and waits for it.
func (c *Cluster) Start() {
	c.run("pg_ctl", "-D", "data", "-l", "log", "-w", "-o", fmt.Sprintf("-h 127.0.0.1 -p %d -k %s", c.port, c.dir), "start")
}

// Stop stops the server in one of pg_ctl's modes: "fast" is clean, "immediate" is a crash.
func (c *Cluster) Stop(mode string) { c.run("pg_ctl", "-D", "data", "-w", "-m", mode, "stop") }

func (c *Cluster) run(tool string, args ...string) {
	c.t.Helper()
	args = append([]string{PostgresTool(c.t, tool)}, args...)
	if os.Getuid() == 0 { // which PostgreSQL refuses to run as
		args = append([]string{"runuser", "-u", "postgres", "--"}, args...)
	}
	cmd := exec.CommandContext(context.Background(), args[0], args[1:]...)
	cmd.Dir = c.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		c.t.Fatalf("%s: %v: %s", tool, err, out)
	}
}

// Bouncer starts PgBouncer in transaction mode before the cluster, and returns its URL.
func (c *Cluster) Bouncer() string {
	port, settings := FreePort(c.t), filepath.Join(c.dir, "pgbouncer.ini")
	Check(os.WriteFile(settings, fmt.Appendf(nil, `[databases]
postgres = host=127.0.0.1 port=%d user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
`, c.port, port), 0o644))
	args := []string{settings}
	if os.Getuid() == 0 {
		args = append(args, "--user=postgres")
	}
	Launch(c.t, exec.CommandContext(c.t.Context(), PostgresTool(c.t, "pgbouncer"), args...))
	url := PostgresAt(fmt.Sprint("127.0.0.1:", port))
	db := SQL(c.t, url)
	Eventually(c.t, "PgBouncer answers", func() bool { return db.PingContext(c.t.Context()) == nil })
	return url
}

// PostgresTool finds a program where Debian puts it, or on the PATH.
func PostgresTool(t testing.TB, name string) string {
	t.Helper()
	if found := append(Must(filepath.Glob("/usr/sbin/"+name)), Must(filepath.Glob("/usr/lib/postgresql/*/bin/"+name))...); len(found) > 0 {
		return found[len(found)-1]
	}
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatalf("this test needs %s: %v", name, err)
	}
	return path
}

// FreePort is a loopback port that nothing listens on.
func FreePort(t testing.TB) int {
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}
