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

// A TTLFilter is a filter in which each key expires at a time of its own, and can be removed or
// claimed. It does the job of Redis's SET NX EX, followed by DEL on failure, with no server.
//
// A key is present for its TTL after an Add, and gone within a second after that. A later
// Add can lengthen that time, and never shortens it. Of callers that race to Add a new key, rarely
// none is told that it is new, so use [TTLFilter.Claim] for work that must not be lost.
//
// The file grows as it needs to, and reuses the room of keys that have expired. It is not exact:
// it keeps 32 bits of each key's hash, and takes a new key for a known one less
// than once in 100 million times for each stage of the file that is in use.
//
// [Open] and [Follow] serve its file too, as a [Filter].
type TTLFilter struct{ handle }

func (f *TTLFilter) slots() *ttl.Body {
	body, _ := f.body.(*ttl.Body)
	return body
}

// AddFor is Add with a TTL for this key alone. That must be above 0.
func (f *TTLFilter) AddFor(key []byte, ttl time.Duration) (isNew bool, err error) {
	return f.addFor(key, asBytes, ttl)
}

// AddStringFor is AddFor for text.
func (f *TTLFilter) AddStringFor(key string, ttl time.Duration) (isNew bool, err error) {
	return f.addFor(mapped.StringBytes(key), asText, ttl)
}

func (f *TTLFilter) addFor(given []byte, as spelling, d time.Duration) (bool, error) {
	if d <= 0 {
		return false, mapped.Invalid(f.file.Path, fmt.Errorf("a TTL of %v: it must be above 0", d))
	}
	return f.change(func(_ filter.Body, key []byte) (bool, error) { return f.slots().AddFor(key, d) }, given, as)
}

// Remove takes key out, and reports whether it was present. It leaves a claim on the key
// alone. If key is a false positive, the key that is removed is another.
func (f *TTLFilter) Remove(key []byte) (removed bool, err error) {
	return f.change(f.remove, key, asBytes)
}

// RemoveString is Remove for text.
func (f *TTLFilter) RemoveString(key string) (removed bool, err error) {
	return f.change(f.remove, mapped.StringBytes(key), asText)
}

func (f *TTLFilter) remove(_ filter.Body, key []byte) (bool, error) { return f.slots().Remove(key) }

// Claim reserves key for the caller, who is about to do its work. Of all who claim one key, in any
// process, one holds it until it is done or released, or until its lease runs out. The others get
// [ErrPresent] if the work has been done, or [ErrClaimed] if it is under way and may yet fail.
// A key that is only claimed is absent.
//
// The lease must be above 0 and at most 12 hours, and is rounded up to a whole second of the clock.
// It is how long a worker that is killed keeps others waiting. Use [Claim.Extend] for work that takes longer.
func (f *TTLFilter) Claim(key []byte, lease time.Duration) (*Claim, error) {
	return f.claim(key, asBytes, lease)
}

// ClaimString is Claim for text.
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

// A Claim is one caller's hold on a key of a [TTLFilter]. Defer Release as soon as you have
// one, and call Done when the work has succeeded. Its methods may be called from any goroutine.
type Claim struct {
	filter *TTLFilter
	mu     sync.Mutex
	claim  ttl.Claim
}

// Done makes the key present for the handle's TTL, and ends the claim. It does
// so even if the lease has run out, since the work was done.
func (c *Claim) Done() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Done()
}

// Release gives the key up, so that another caller can claim it at once.
// After Done or another Release it does nothing, so it can be deferred.
func (c *Claim) Release() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Release()
}

// Extend makes the claim last for at least lease from now. If it has run out or ended
// by then, the error is [ErrClaimLost], and another caller may hold the key.
func (c *Claim) Extend(lease time.Duration) error {
	if err := c.filter.checkLease(lease); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.claim.Extend(lease)
}
