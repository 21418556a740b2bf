//go:build race && (amd64 || arm64) && !interleave

package atom

// Load returns *p.
//
//go:noescape
func Load(p *uint64) uint64

// CompareAndSwap stores now in *p if *p equals old, and reports whether it did.
//
//go:noescape
func CompareAndSwap(p *uint64, old, now uint64) bool

// Or sets the bits of mask in *p, and returns the previous value.
func Or(p *uint64, mask uint64) uint64 {
	for {
		if old := Load(p); CompareAndSwap(p, old, old|mask) {
			return old
		}
	}
}

// Add adds n to *p, and returns the sum.
func Add(p *uint64, n uint64) uint64 {
	for {
		if old := Load(p); CompareAndSwap(p, old, old+n) {
			return old + n
		}
	}
}
