package ttl

import (
	"cmp"
	"errors"
	"time"

	"github.com/bitstore/bitstore/internal/probe"
)

// The answers of a claim that is not won, or not kept.
var (
	ErrPresent   = errors.New("the key is present")
	ErrClaimed   = errors.New("the key is claimed by another")
	ErrClaimLost = errors.New("the claim is no longer held")
)

// MaxLease is the longest that a claim lasts without being extended.
const MaxLease = 12 * time.Hour

// A Claim is the hold of one caller on a key. Its methods must not be called at once.
type Claim struct {
	body *Body
	hash probe.Hash
	// slot is empty once the claim has ended. Another claim of the key may then be
	// the very same word, so the slot must never be touched again.
	slot place
}

// Claim claims a key for a lease, which is above 0 and at most MaxLease.
//
// A caller writes its claim, and then looks again. Of two that race, at least one sees the
// other and withdraws. If both do, they try again.
func (b *Body) Claim(key []byte, lease time.Duration) (Claim, error) {
	var (
		w       write
		refusal error
	)
	h := b.hash(key)
	err := b.run(&w, func() (met obstacle) {
		for met == none {
			other, free, hindrance := w.look(h)
			switch met = hindrance; {
			case met != none:
			case other.holds == 0 && w.placed.holds != 0:
				return none
			case other.holds == 0:
				met = w.place(h, free, newEntry(h, w.now.after(lease), claimed))
			case w.placed.holds != 0:
				w.replace(w.placed, 0)
				w.placed, met = place{}, collided
			case other.holds.isPresent():
				refusal = ErrPresent
				return none
			default:
				refusal = ErrClaimed
				return none
			}
		}
		return met
	})
	return Claim{b, h, w.placed}, cmp.Or(err, refusal)
}

// change stores in the claim's slot the entry that next gives, and reports whether the claim was still there.
func (c *Claim) change(next func(now instant) entry) (held bool, err error) {
	if c.slot.holds == 0 {
		return false, nil
	}
	var w write
	err = c.body.run(&w, func() obstacle {
		slot, e := c.slot, next(w.now)
		held, c.slot = w.replace(slot, e), place{}
		switch {
		case held && e.isPresent():
			w.AddItems(1)
		case held && e != 0:
			c.slot = place{slot.index, slot.stage, e}
		}
		return none
	})
	return held, err
}

// Done makes the key present. It does so even if the claim has ended, since the work was done.
func (c *Claim) Done() error {
	held, err := c.change(func(now instant) entry { return newEntry(c.hash, now.after(c.body.ttl), present) })
	if !held && err == nil {
		_, err = c.body.add(c.hash, c.body.ttl)
	}
	return err
}

// Release gives the claim up, unless it has ended.
func (c *Claim) Release() error {
	_, err := c.change(func(instant) entry { return 0 })
	return err
}

// Extend makes the claim last for at least lease from now on.
func (c *Claim) Extend(lease time.Duration) error {
	old := c.slot.holds.expiry()
	held, err := c.change(func(now instant) entry { return newEntry(c.hash, max(now.after(lease), old), claimed) })
	if err != nil {
		return err
	}
	// If the claim ran out before it was changed, another caller may have won the key in another slot.
	now, err := c.body.now()
	if held && err == nil && now.floor() < old {
		return nil
	}
	return cmp.Or(err, c.Release(), ErrClaimLost)
}
