package ttl

import (
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/probe"
)

// The kernels in plain Go. Those in assembly must agree with them.

// surveyGo returns a bit for each slot of two buckets that has the fingerprint, and one for each that
// is free. Others may be writing, so a caller reads again each slot that it is going to use.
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
