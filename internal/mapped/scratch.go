package mapped

import (
	"fmt"
	"math"
	"runtime"

	"github.com/bitstore/bitstore/internal/osfile"
)

// Scratch is zeroed private memory outside the Go heap. Unlike heap memory, it does not raise the garbage collector's
// heap target, and it can be freed immediately.
type Scratch struct {
	// Words is valid until Free is called, and only while the Scratch is reachable.
	Words   []uint64
	cleanup runtime.Cleanup
}

// Budget returns how many bytes of Scratch a builder may use. Even when memory is very short it allows a little,
// which a builder needs in order to spill to disk.
func Budget() uint64 { return min(max(osfile.MemoryAvailable()/2, 4<<20), math.MaxInt/4) }

// NewScratch allocates n words. If huge is set, it asks the system for huge pages.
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

// Free releases the memory. It may be called more than once.
func (s *Scratch) Free() {
	if s.Words != nil {
		s.cleanup.Stop()
		osfile.FreePrivate(Bytes(s.Words))
		s.Words = nil
	}
}
