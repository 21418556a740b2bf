package ttl

import (
	"cmp"
	"errors"
	"time"

	"github.com/bitstore/bitstore/internal/probe"
)

// The errors for a claim that could not be acquired, or has been lost.
var (
	ErrPresent   = errors.New("the key is present")
	ErrClaimed   = errors.New("the key is claimed by another")
	ErrClaimLost = errors.New("the claim is no longer held")
)

// MaxLease is the longest that a claim can last without being extended.
const MaxLease = 12 * time.Hour

// A Claim is one caller's exclusive hold on a key. Its methods are not safe for concurrent use.
type Claim struct {
	body *Body
	hash probe.Hash
	// slot is zero once the claim has ended. A later claim on the key may then store an identical word in the same
	// slot, so this Claim must never touch the slot again.
	slot place
}

// Claim claims a key for the duration of lease, which must be above 0 and at most MaxLease.
//
// A caller writes its claim and then looks for other entries again. If two callers race, at least one sees the other
// and withdraws. If both withdraw, both try again.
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

// change replaces the claim's entry with the one that next returns, and reports whether the slot still held the claim.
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

// Done makes the key present. It does so even if the claim has ended, because the work has been done.
func (c *Claim) Done() error {
	held, err := c.change(func(now instant) entry { return newEntry(c.hash, now.after(c.body.ttl), present) })
	if !held && err == nil {
		_, err = c.body.add(c.hash, c.body.ttl)
	}
	return err
}

// Release gives up the claim, unless it has already ended.
func (c *Claim) Release() error {
	_, err := c.change(func(instant) entry { return 0 })
	return err
}

// Extend makes the claim last for at least lease from now.
func (c *Claim) Extend(lease time.Duration) error {
	old := c.slot.holds.expiry()
	held, err := c.change(func(now instant) entry { return newEntry(c.hash, max(now.after(lease), old), claimed) })
	if err != nil {
		return err
	}
	// If the claim expired before it was extended, another caller may have claimed the key in another slot.
	now, err := c.body.now()
	if held && err == nil && now.floor() < old {
		return nil
	}
	return cmp.Or(err, c.Release(), ErrClaimLost)
}
