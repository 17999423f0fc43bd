package harness

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Binary is the path of a built parley.
type Binary string

// Build builds parley into dir.
func Build(dir string) Binary {
	path := filepath.Join(dir, "parley")
	build := exec.CommandContext(context.Background(), "go", "build", "-o", path, "parley/cmd/parley")
	build.Stderr = os.Stderr
	Check(build.Run())
	return Binary(path)
}

// Command prepares a run in an empty folder, with none of the developer's PARLEY_ variables.
func (b Binary) Command(t testing.TB, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, string(b), args...)
	cmd.Dir = t.TempDir()
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "PARLEY_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// Output runs a command that must succeed, and returns what it printed.
func (b Binary) Output(t testing.TB, args ...string) string {
	t.Helper()
	cmd := b.Command(t, args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v: %s", b, args, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// Refusal runs a command that must fail, and returns what it said.
func (b Binary) Refusal(t testing.TB, args ...string) string {
	t.Helper()
	out, err := b.Command(t, args...).CombinedOutput()
	if err == nil {
		t.Fatalf("parley %v succeeded: %s", args, out)
	}
	return string(out)
}

// Owner signs in to a server that keeps its secret in the database of this --database flag.
func (b Binary) Owner(p *Process, database string) Client {
	return p.As(b.Output(p.T, "token", database))
}

// NoLimit is the flag that turns the rate limit off.
const NoLimit = "--rate-limit=0"

// Process is a running server.
type Process struct {
	Client
	Stdout, Stderr Output
	cmd            *exec.Cmd
	exited         chan struct{}
}

// Launch starts a command without waiting for it. The test's end kills it.
func Launch(t testing.TB, cmd *exec.Cmd) *Process {
	p := &Process{Client: Client{T: t}, cmd: cmd, exited: make(chan struct{})}
	if cmd.Stdout = &p.Stdout; cmd.Stderr == nil {
		cmd.Stderr = &p.Stderr
	}
	Check(cmd.Start())
	go func() {
		_ = cmd.Wait() // Stop reads the exit code
		close(p.exited)
	}()
	t.Cleanup(p.Kill)
	return p
}

// Launch starts `parley serve` on a free loopback port.
func (b Binary) Launch(t testing.TB, args ...string) *Process {
	return Launch(t, b.Command(t, append([]string{"serve", "--listen=127.0.0.1:0"}, args...)...))
}

// Serve starts `parley serve` and waits until it listens.
func (b Binary) Serve(t testing.TB, args ...string) *Process {
	t.Helper()
	return b.Launch(t, args...).Ready()
}

var listening = regexp.MustCompile(`listening on (\S+)\n`)

// Ready waits until the server says where it listens, and sets its URL.
func (p *Process) Ready() *Process {
	p.T.Helper()
	Eventually(p.T, "the server listens", func() bool {
		select {
		case <-p.exited:
			p.T.Fatalf("the server ended: %s", &p.Stderr)
		default:
		}
		return listening.MatchString(p.Stdout.String())
	})
	p.URL = listening.FindStringSubmatch(p.Stdout.String())[1]
	return p
}

// Metrics returns what a server that was started with --metrics-listen reports now.
func (p *Process) Metrics() string {
	return Client{T: p.T, URL: regexp.MustCompile(`Metrics are at (\S+)`).FindStringSubmatch(p.Stdout.String())[1]}.Do("GET", "", "").Body
}

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Kill sends SIGKILL and waits for the end.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have ended already
	<-p.exited
}

// Stop sends SIGTERM and returns the exit code.
func (p *Process) Stop() int {
	Check(p.cmd.Process.Signal(syscall.SIGTERM))
	<-p.exited
	return p.cmd.ProcessState.ExitCode()
}

// ResidentKB is a line of a process's status, such as VmRSS or its peak, VmHWM. It is 0 once that has ended.
func ResidentKB(pid int, line string) (kilobytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if found := regexp.MustCompile(line + `:\s+(\d+)`).FindSubmatch(status); found != nil {
		kilobytes = Must(strconv.ParseFloat(string(found[1]), 64))
	}
	return kilobytes
}

// Output keeps the first megabytes that are written to it, and is safe for concurrent use.
type Output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.text.Len() < 8<<20 {
		o.text.Write(p)
	}
	return len(p), nil
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}
