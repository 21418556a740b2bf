//go:build windows || 386 || arm

package mapped

import (
	"math"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

// inflightCalls counts the guarded calls in flight, so that Close can wait for them before it unmaps
// the file. That is needed where a closed file's address range cannot stay reserved: 32-bit systems
// have too little address space, and Windows cannot map anything over a view. The count is striped, so
// that readers do not contend for one cache line.
type inflightCalls struct {
	shut    atomic.Bool
	cleanup runtime.Cleanup
	stripes [32]struct {
		_     [60]byte
		calls atomic.Int32
	}
}

type stripe uint8

func (g *inflightCalls) enter() (stripe, bool) {
	t := stripe(stackHash() % uint32(len(g.stripes)))
	g.stripes[t].calls.Add(1)
	if g.shut.Load() {
		g.leave(t)
		return 0, false
	}
	return t, true
}

func (g *inflightCalls) leave(t stripe) { g.stripes[t].calls.Add(-1) }

// own arranges for f to be unmapped if it is garbage collected without Close.
func (f *File) own() {
	f.calls.cleanup = runtime.AddCleanup(f, func(data []byte) { _ = osfile.Unmap(data) }, f.data)
}

func (f *File) retire() error {
	f.calls.shut.Store(true)
	for i := range f.calls.stripes {
		for f.calls.stripes[i].calls.Load() != 0 {
			time.Sleep(20 * time.Microsecond)
		}
	}
	f.calls.cleanup.Stop()
	return osfile.Unmap(f.data)
}

// addressSpace returns roughly how many bytes the process may map. On these systems, only files in private memory
// keep their address ranges after Close.
func addressSpace() uint64 { return math.MaxInt }
