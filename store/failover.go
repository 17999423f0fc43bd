package store

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A primary that crashes closes its connections, and the driver then tries the other hosts by itself. But one that loses its
// power or its network closes nothing: each open connection hangs, and each new one first waits for that host. So once
// another host is found to be the primary, the old connections are closed here, and new ones try that host first.

// failoverInterval is how often the primary is checked, and how long each host has to say that it is the primary.
const failoverInterval = time.Second

// failover opens the sockets to a database that has several hosts.
type failover struct {
	probe *pgconn.Config

	mu      sync.Mutex
	primary *pgconn.FallbackConfig // nil until one is found
	sockets map[*socket]bool
}

// hostsOf lists a config's hosts. A host is there twice if it is to be tried with TLS and without.
func hostsOf(config *pgconn.Config) []*pgconn.FallbackConfig {
	return append([]*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}}, config.Fallbacks...)
}

func setHosts(config *pgconn.Config, hosts []*pgconn.FallbackConfig) {
	config.Host, config.Port, config.TLSConfig, config.Fallbacks = hosts[0].Host, hosts[0].Port, hosts[0].TLSConfig, hosts[1:]
}

func sameHost(a, b *pgconn.FallbackConfig) bool { return a.Host == b.Host && a.Port == b.Port }

// partHosts parts a config's entries for one host from the others.
func partHosts(config *pgconn.Config, host *pgconn.FallbackConfig) (its, others []*pgconn.FallbackConfig) {
	for _, entry := range hostsOf(config) {
		if sameHost(entry, host) {
			its = append(its, entry)
		} else {
			others = append(others, entry)
		}
	}
	return its, others
}

func hasSeveralHosts(config *pgconn.Config) bool {
	return len(slices.CompactFunc(hostsOf(config), sameHost)) > 1
}

// preferPrimary makes a config with several hosts pass over standbys, unless its URL asks for something else.
func preferPrimary(config *pgconn.Config) {
	if hasSeveralHosts(config) && config.ValidateConnect == nil {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
	}
}

// newFailover returns nil for a database with one host.
func newFailover(ctx context.Context, config *pgconn.Config) *failover {
	if !hasSeveralHosts(config) {
		return nil
	}
	f := &failover{probe: config.Copy(), sockets: map[*socket]bool{}}
	f.probe.ConnectTimeout = failoverInterval
	f.findPrimary(ctx)
	return f
}

// steer adapts the config of a connection that is about to be opened. f may be nil.
func (f *failover) steer(_ context.Context, config *pgx.ConnConfig) error {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if config.DialFunc = f.dial; f.primary != nil {
		setHosts(&config.Config, slices.Concat(partHosts(&config.Config, f.primary)))
	}
	return nil
}

type socket struct {
	net.Conn
	owner *failover
}

func (s *socket) Close() error {
	s.owner.mu.Lock()
	defer s.owner.mu.Unlock()
	delete(s.owner.sockets, s)
	return s.Conn.Close()
}

func (f *failover) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := f.probe.DialFunc(ctx, network, address)
	if err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	s := &socket{conn, f}
	f.sockets[s] = true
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
		}
		if address := f.findPrimary(ctx); address != "" {
			log.Info("found the database's primary", "address", address)
			lost = false
		}
	}
}

// findPrimary returns the primary's address, and closes the sockets to all others. It returns "" if no host is the primary.
func (f *failover) findPrimary(ctx context.Context) (address string) {
	for _, host := range slices.CompactFunc(hostsOf(f.probe), sameHost) {
		probe := f.probe.Copy()
		its, _ := partHosts(probe, host)
		setHosts(probe, its)
		if conn, err := pgconn.ConnectConfig(ctx, probe); err == nil {
			address = conn.Conn().RemoteAddr().String()
			_ = conn.Close(ctx)
			f.keepTo(host, address)
			break
		}
	}
	return address
}

func (f *failover) keepTo(primary *pgconn.FallbackConfig, address string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.primary = primary
	for s := range f.sockets {
		if s.RemoteAddr().String() != address {
			_ = s.Conn.Close() // its user gets the error
		}
	}
}
