package bloomfile

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/ttl"
	"github.com/bitstore/bitstore/internal/mapped"
)

// Forever is the TTL that keeps a key until it is removed.
const Forever time.Duration = math.MaxInt64

// A TTLFilter is a filter in which each key has its own expiry time, and can be removed or claimed.
// It does the job of Redis's SET NX EX followed by DEL on failure, without a server.
//
// A key is present for its TTL after an Add, and disappears within one more second. A later Add can
// extend that time, but never shortens it. When several callers race to Add a new key, in rare
// cases none of them is told that it is new, so use [TTLFilter.Claim] for work that must not be
// lost.
//
// The file grows as needed, and reuses the space of expired keys. The filter is not exact, because
// it stores only 32 bits of each key's hash. The chance that it mistakes a new key for a known one
// is below 1 in 100 million for each stage of the file that is in use.
//
// [Open] and [Follow] can also open the file, as a [Filter].
type TTLFilter struct{ handle }

func (f *TTLFilter) slots() *ttl.Body {
	body, _ := f.body.(*ttl.Body)
	return body
}

// AddFor is like Add, but uses the given TTL for this key. The TTL must be above 0.
func (f *TTLFilter) AddFor(key []byte, ttl time.Duration) (isNew bool, err error) {
	return f.addFor(key, asBytes, ttl)
}

// AddStringFor is like AddFor for a text key.
func (f *TTLFilter) AddStringFor(key string, ttl time.Duration) (isNew bool, err error) {
	return f.addFor(mapped.StringBytes(key), asText, ttl)
}

func (f *TTLFilter) addFor(given []byte, as spelling, d time.Duration) (bool, error) {
	if d <= 0 {
		return false, mapped.Invalid(f.file.Path, fmt.Errorf("a TTL of %v: it must be above 0", d))
	}
	return f.change(func(_ filter.Body, key []byte) (bool, error) { return f.slots().AddFor(key, d) }, given, as)
}

// Remove removes key, and reports whether it was present. It does not affect a claim on the key. If
// key is a false positive, Remove removes the other key that it was mistaken for.
func (f *TTLFilter) Remove(key []byte) (removed bool, err error) {
	return f.change(f.remove, key, asBytes)
}

// RemoveString is like Remove for a text key.
func (f *TTLFilter) RemoveString(key string) (removed bool, err error) {
	return f.change(f.remove, mapped.StringBytes(key), asText)
}

func (f *TTLFilter) remove(_ filter.Body, key []byte) (bool, error) { return f.slots().Remove(key) }

// Claim reserves key for a caller that is about to do the work that the key identifies. Only one
// caller, across all processes, holds a key at a time. It holds the key until it calls Done or
// Release, or until its lease expires. Other callers get [ErrPresent] if the work has been done, or
// [ErrClaimed] if it is in progress and may still fail. Has reports a key that is only claimed as
// absent.
//
// The lease is how long other callers must wait if the holder is killed. It must be above 0 and at
// most 12 hours, and its end is rounded up to a whole second of the clock. Use [Claim.Extend] for
// work that takes longer.
func (f *TTLFilter) Claim(key []byte, lease time.Duration) (*Claim, error) {
	return f.claim(key, asBytes, lease)
}

// ClaimString is like Claim for a text key.
func (f *TTLFilter) ClaimString(key string, lease time.Duration) (*Claim, error) {
	return f.claim(mapped.StringBytes(key), asText, lease)
}

func (f *TTLFilter) claim(given []byte, as spelling, lease time.Duration) (*Claim, error) {
	if err := f.checkLease(lease); err != nil {
		return nil, err
	}
	if f.keys.splits(as) {
		if block, err := address.Parse(given); err == nil && !block.IsSingle() {
			return nil, f.keys.badKey("", errors.New("a block of addresses, and only a single address can be claimed"))
		}
	}
	key, held, err := f.keys.convert(given, as)
	if err != nil {
		return nil, err
	}
	defer held.release()
	won, err := f.slots().Claim(key, lease)
	if err != nil {
		return nil, err
	}
	return &Claim{filter: f, claim: won}, nil
}

func (f *TTLFilter) checkLease(lease time.Duration) error {
	if lease <= 0 || lease > ttl.MaxLease {
		return mapped.Invalid(f.file.Path, fmt.Errorf("a lease of %v: it must be above 0 and at most 12 hours; extend it for longer work", lease))
	}
	return nil
}

// A Claim is one caller's reservation of a key in a [TTLFilter]. Defer Release as soon as you have
// a Claim, and call Done when the work has succeeded. Its methods may be called from any goroutine.
type Claim struct {
	filter *TTLFilter
	mu     sync.Mutex
	claim  ttl.Claim
}

// Done makes the key present for the handle's TTL, and ends the claim. It adds the key even if the
// lease has expired or the claim was released, because the work was done.
func (c *Claim) Done() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Done()
}

// Release gives up the claim, so that another caller can claim the key immediately. It does nothing
// after Done or an earlier Release, so it can be deferred.
func (c *Claim) Release() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Release()
}

// Extend makes the claim last for at least lease from now. If the lease has already expired or the
// claim has ended, the error is [ErrClaimLost], and another caller may hold the key.
func (c *Claim) Extend(lease time.Duration) error {
	if err := c.filter.checkLease(lease); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Extend(lease)
}
