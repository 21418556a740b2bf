package mapped

import (
	"fmt"
	"math"
	"runtime"

	"github.com/bitstore/bitstore/internal/osfile"
)

// Scratch is zeroed private memory outside the Go heap, where it neither
// doubles the collector's target nor waits for it to be given back.
type Scratch struct {
	// Words may be used until Free, and while the Scratch is reachable.
	Words   []uint64
	cleanup runtime.Cleanup
}

// Budget returns how many bytes of Scratch a builder may take. However short
// memory is, it allows a little, to spill with.
func Budget() uint64 { return min(max(osfile.MemoryAvailable()/2, 4<<20), math.MaxInt/4) }

// NewScratch returns n words, in huge pages if asked and the system has them.
func NewScratch(n uint64, huge bool) (*Scratch, error) {
	if n > math.MaxInt/8 {
		return nil, fmt.Errorf("cannot allocate %d words on a 32-bit system", n)
	}
	data, err := osfile.MapPrivate(int(8 * n))
	if err != nil {
		return nil, fmt.Errorf("cannot allocate %d bytes: %w", 8*n, err)
	}
	if huge {
		osfile.Advise(data, osfile.HugePages)
	}
	s := &Scratch{Words: Words(data)}
	s.cleanup = runtime.AddCleanup(s, osfile.FreePrivate, data)
	return s, nil
}

// Free gives the memory back. It may be called again.
func (s *Scratch) Free() {
	if s.Words != nil {
		s.cleanup.Stop()
		osfile.FreePrivate(Bytes(s.Words))
		s.Words = nil
	}
}
