package ttl

import (
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/probe"
)

// These are the plain Go versions of the kernels. The assembly versions must give the same results.

// surveyGo returns two bit masks over the slots of two buckets: the slots that have the fingerprint, and the slots
// that are free. Other writers may be active, so the caller must read a slot again before using it.
func surveyGo(first, second *bucket, fingerprint uint32, now seconds) (matching, free uint32) {
	for half, b := range [2]*bucket{first, second} {
		for i := range b {
			e, bit := entry(atom.Load(&b[i])), half*bucketSlots+i
			matching |= uint32(probe.Count(e.fingerprint() == fingerprint)) << bit
			free |= uint32(probe.Count(e.expiry() <= now)) << bit
		}
	}
	return matching, free
}

// latestGo returns the latest expiry among the present entries that have the fingerprint in two buckets, or 0.
func latestGo(first, second *bucket, fingerprint uint32) (latest seconds) {
	for _, b := range [2]*bucket{first, second} {
		for i := range b {
			if e := entry(atom.Load(&b[i])); e.fingerprint() == fingerprint && e.isPresent() {
				latest = max(latest, e.expiry())
			}
		}
	}
	return latest
}

// holdsGo reports whether any slot of two buckets has the fingerprint.
func holdsGo(first, second *bucket, fingerprint uint32) bool {
	matching, _ := surveyGo(first, second, fingerprint, 0)
	return matching != 0
}
