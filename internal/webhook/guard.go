package webhook

import (
	"fmt"
	"net/netip"
	"slices"
	"syscall"
)

// Ranges that netip counts as global, but that lead into an operator's own network or nowhere.
var reserved = prefixes(
	"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "198.18.0.0/15", "240.0.0.0/4",
	"::/96", "64:ff9b:1::/48", "2001::/32", "2002::/16", "fec0::/10")

// nat64 addresses end in the IPv4 address that they lead to.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

func prefixes(texts ...string) (parsed []netip.Prefix) {
	for _, text := range texts {
		parsed = append(parsed, netip.MustParsePrefix(text))
	}
	return parsed
}

// permitted reports whether a webhook may connect to addr: a public address, or one that allowed covers.
func permitted(addr netip.Addr, allowed []netip.Prefix) bool {
	addr = addr.Unmap().WithZone("")
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	covers := func(p netip.Prefix) bool { return p.Contains(addr) }
	return slices.ContainsFunc(allowed, covers) ||
		(addr.IsGlobalUnicast() && !addr.IsPrivate() && !slices.ContainsFunc(reserved, covers))
}

// guard is a dialer's Control. It sees the address after name resolution, just before each connection.
func guard(allowed []netip.Prefix) func(network, address string, _ syscall.RawConn) error {
	return func(_, address string, _ syscall.RawConn) error {
		target, err := netip.ParseAddrPort(address)
		if err == nil && !permitted(target.Addr(), allowed) {
			return fmt.Errorf("%s is not a public address; to allow it, start Parley with --webhook-allow-net", target.Addr())
		}
		return err
	}
}
