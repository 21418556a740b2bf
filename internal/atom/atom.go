//go:build (!race || !(amd64 || arm64)) && !interleave

package atom

import "sync/atomic"

// Load returns *p.
func Load(p *uint64) uint64 { return atomic.LoadUint64(p) }

// CompareAndSwap stores now in *p if *p equals old, and reports whether it did.
func CompareAndSwap(p *uint64, old, now uint64) bool { return atomic.CompareAndSwapUint64(p, old, now) }

// Or sets the bits of mask in *p, and returns the previous value.
func Or(p *uint64, mask uint64) uint64 { return atomic.OrUint64(p, mask) }

// Add adds n to *p, and returns the sum.
func Add(p *uint64, n uint64) uint64 { return atomic.AddUint64(p, n) }
