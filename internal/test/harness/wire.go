package harness

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// Wire passes TCP connections on to a server of the test's own, until it is cut.
type Wire struct {
	Address string
	cut     atomic.Bool
}

// NewWire listens on loopback for as long as the test runs.
func NewWire(t testing.TB, to string) *Wire {
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	w, passing := &Wire{Address: listener.Addr().String()}, new(sync.WaitGroup)
	closeAtEnd := func(conn interface{ Close() error }) { context.AfterFunc(t.Context(), func() { _ = conn.Close() }) }
	closeAtEnd(listener)
	passing.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			closeAtEnd(near)
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", to); err == nil {
				closeAtEnd(far)
				passing.Go(func() { w.pass(near, far) })
				passing.Go(func() { w.pass(far, near) })
			} else if !w.cut.Load() {
				_ = near.Close()
			}
		}
	})
	t.Cleanup(passing.Wait)
	return w
}

// Cut makes the server look like a machine that has lost its power: nothing more arrives, and no connection is closed.
func (w *Wire) Cut() { w.cut.Store(true) }

func (w *Wire) pass(from, to net.Conn) {
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		if w.cut.Load() {
			return
		}
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			_ = to.Close()
			return
		}
	}
}
