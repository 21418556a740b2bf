//go:build !purego

package ttl

import (
	"github.com/bitstore/bitstore/internal/cpu"
	"github.com/bitstore/bitstore/internal/probe"
)

// useAVX2 selects the kernels. Each assembly function tests it on entry.
var useAVX2 = cpu.Best() >= cpu.AVX2

func kernel() string { return cpu.Level(probe.Count(useAVX2)).String() }

//go:noescape
func survey(first, second *bucket, fingerprint uint32, now seconds) (matching, free uint32)

//go:noescape
func latest(first, second *bucket, fingerprint uint32) seconds

//go:noescape
func prefetchBuckets(first, second *bucket)

//go:noescape
func holds(first, second *bucket, fingerprint uint32) bool
