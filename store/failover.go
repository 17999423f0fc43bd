package store

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A primary that crashes closes its connections, and the driver then tries the other hosts by itself. But one that loses its
// power or its network closes nothing: each open connection hangs, and each new one first waits for that host. So once the
// primary stops answering and another host has taken its place, its connections are closed here and no new ones are tried.

// failoverInterval is how often the primary is checked, and how long each host has to say that it is the primary.
const failoverInterval = time.Second

// failover opens the sockets to a database that has several hosts.
type failover struct {
	probe *pgconn.Config

	mu      sync.Mutex
	sockets map[string]map[*socket]bool // by address, for every address that has had one
	shunned map[string]bool
}

// preferPrimary makes a config with several hosts pass over standbys, unless its URL asks for something else.
func preferPrimary(config *pgconn.Config) (severalHosts bool) {
	severalHosts = slices.ContainsFunc(config.Fallbacks, func(f *pgconn.FallbackConfig) bool { return f.Host != config.Host || f.Port != config.Port })
	if severalHosts && config.ValidateConnect == nil {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	}
	return severalHosts
}

func newFailover(config *pgconn.Config) *failover {
	f := &failover{probe: config.Copy(), sockets: map[string]map[*socket]bool{}, shunned: map[string]bool{}}
	f.probe.ConnectTimeout = failoverInterval
	return f
}

type socket struct {
	net.Conn
	forget func()
}

func (s *socket) Close() error {
	s.forget()
	return s.Conn.Close()
}

func (f *failover) dial(ctx context.Context, network, address string) (net.Conn, error) {
	f.mu.Lock()
	shunned := f.shunned[address]
	f.mu.Unlock()
	if shunned {
		return nil, fmt.Errorf("%s is no longer the primary", address)
	}
	conn, err := f.probe.DialFunc(ctx, network, address)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.sockets[address] == nil {
		f.sockets[address] = map[*socket]bool{}
	}
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: conn}
	s.forget = func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.sockets[address], s)
	}
	f.sockets[address][s] = true
	return s, nil
}

// follow looks for the primary whenever ping has failed, until it finds one.
func (f *failover) follow(ctx context.Context, ping func(context.Context) error, log *slog.Logger) {
	for lost, ticks := false, time.Tick(failoverInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if !lost {
			err := ping(ctx)
			if lost = err != nil && ctx.Err() == nil; !lost {
				continue
			}
			log.Warn("the database's primary is not answering", "error", err)
			f.keepTo("")
		}
		if address, err := f.findPrimary(ctx); err == nil {
			log.Info("found the database's primary", "address", address)
			f.keepTo(address)
			lost = false
		}
	}
}

func (f *failover) findPrimary(ctx context.Context) (address string, err error) {
	conn, err := pgconn.ConnectConfig(ctx, f.probe)
	if err != nil {
		return "", err
	}
	return conn.Conn().RemoteAddr().String(), conn.Close(ctx)
}

// keepTo closes the sockets to all other addresses, and refuses new ones. With "" it allows every address again.
func (f *failover) keepTo(primary string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	clear(f.shunned)
	for address, sockets := range f.sockets {
		if f.shunned[address] = primary != "" && address != primary; f.shunned[address] {
			for s := range sockets {
				_ = s.Conn.Close() // its user gets the error
			}
		}
	}
}
