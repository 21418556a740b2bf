//go:build interleave

package atom

import (
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/interleave"
)

// With the tag interleave, a test's scheduler may switch to another actor before each operation.

// Load returns *p.
func Load(p *uint64) uint64 { interleave.BeforeLoad(p); return atomic.LoadUint64(p) }

// CompareAndSwap stores now in *p if *p equals old, and reports whether it did.
func CompareAndSwap(p *uint64, old, now uint64) bool {
	interleave.Step()
	return atomic.CompareAndSwapUint64(p, old, now)
}

// Or sets the bits of mask in *p, and returns the previous value.
func Or(p *uint64, mask uint64) uint64 { interleave.Step(); return atomic.OrUint64(p, mask) }

// Add adds n to *p, and returns the sum.
func Add(p *uint64, n uint64) uint64 { interleave.Step(); return atomic.AddUint64(p, n) }
