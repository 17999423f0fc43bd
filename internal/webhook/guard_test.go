package webhook

import (
	"net/netip"
	"strings"
	"testing"
)

func TestOnlyPublicOrAllowedAddressesArePermitted(t *testing.T) {
	allowed := prefixes("10.1.0.0/16", "fd00:1::/32")
	for addresses, want := range map[string]bool{
		"203.0.113.7 172.32.0.1 100.128.0.1 2001:db8::1 ::ffff:203.0.113.7 64:ff9b::cb00:7107": true,
		"10.1.2.3 ::ffff:10.1.2.3 fd00:1::5":                                                   true,
		"127.0.0.1 127.9.9.9 ::1 ::ffff:127.0.0.1 0.0.0.0 0.1.2.3 :: ::7f00:1":                 false,
		"10.2.0.1 172.16.0.1 192.168.1.1 100.64.0.1 198.18.0.1 fd00:2::1 fec0::1":              false,
		"169.254.1.1 fe80::1 fe80::1%eth0 224.0.0.1 ff02::1 255.255.255.255":                   false,
		"64:ff9b::7f00:1 64:ff9b::a02:1 2002:7f00:1::1":                                        false,
	} {
		for address := range strings.FieldsSeq(addresses) {
			if got := permitted(netip.MustParseAddr(address), allowed); got != want {
				t.Errorf("permitted(%s) = %t", address, got)
			}
		}
	}
}
