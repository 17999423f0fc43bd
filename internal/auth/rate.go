package auth

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"parley/model"
)

const maxBuckets = 50_000

// limits holds a token bucket for each caller that this process has heard from lately. nil is no limits.
type limits struct {
	perSecond int
	buckets   *lru.Cache[bucketKey, *rate.Limiter]
	goodKeys  *lru.Cache[[sha256.Size]byte, bool]
}

// bucketKey is a caller or, where none is known, an address.
type bucketKey struct {
	caller  model.Caller
	network netip.Prefix
	kind    allowance
}

// allowance is one of the buckets that a caller or an address has.
type allowance int

const (
	requests allowance = iota
	failures           // of credentials
	appends
	newGuests
)

func newLimits(perSecond int) *limits {
	if perSecond == 0 {
		return nil
	}
	buckets, _ := lru.New[bucketKey, *rate.Limiter](maxBuckets) // fails only for a size below 1
	goodKeys, _ := lru.New[[sha256.Size]byte, bool](maxBuckets)
	return &limits{perSecond, buckets, goodKeys}
}

// screen spares the database the keys of an address that has used up its failures, except those that
// have worked before.
func (l *limits) screen(key, remote string) error {
	if l == nil {
		return nil
	}
	bucket, ok := l.buckets.Peek(bucketKey{network: networkOf(remote), kind: failures})
	if ok && bucket.Tokens() < 1 && !l.goodKeys.Contains(sha256.Sum256([]byte(key))) {
		return tooMany(int(bucket.Limit()))
	}
	return nil
}

func (l *limits) trust(key string) {
	if l != nil {
		l.goodKeys.Add(sha256.Sum256([]byte(key)), true)
	}
}

// take counts n requests, or refuses them. A bad credential never uses up the allowance of good ones
// from the same address.
func (l *limits) take(caller model.Caller, kind allowance, remote string, n int) error {
	if l == nil || n < 1 {
		return nil
	}
	key := bucketKey{caller: caller.Identity(), kind: kind}
	perSecond, burst := l.perSecond, 2*l.perSecond
	switch {
	case kind == failures:
		perSecond, burst = perSecond/100, perSecond/10
	case caller.IsVisitor() || caller.Kind == "":
		perSecond, burst = perSecond/25, perSecond/5
	case kind == appends:
		perSecond, burst = 10*perSecond, 10*burst
	}
	perSecond, burst = max(perSecond, 1), max(burst, 2)
	if caller.Kind == "" {
		key.network = networkOf(remote)
	}
	if l.bucket(key, rate.Limit(perSecond), burst).AllowN(time.Now(), min(n, burst-1)) {
		return nil
	}
	return tooMany(perSecond)
}

// bucket returns the bucket of a key, which is full at first.
func (l *limits) bucket(key bucketKey, refill rate.Limit, size int) *rate.Limiter {
	bucket, ok := l.buckets.Get(key)
	if !ok {
		bucket = rate.NewLimiter(refill, size)
		if earlier, raced, _ := l.buckets.PeekOrAdd(key, bucket); raced {
			bucket = earlier
		}
	}
	return bucket
}

func tooMany(perSecond int) error {
	return &model.Failure{
		Code: model.CodeRateLimited, Message: fmt.Sprintf("Too many requests; the limit is %d a second", perSecond),
		Limit: perSecond, RetryAfter: time.Second,
	}
}

// networkOf takes a whole /64 for one IPv6 client, as that is what one is given.
func networkOf(remote string) netip.Prefix {
	peer, _ := netip.ParseAddrPort(remote)
	addr := peer.Addr().Unmap()
	network, _ := addr.Prefix(min(addr.BitLen(), 64))
	return network
}
