//go:build windows || 386 || arm

package mapped

import (
	"math"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

// Where a closed file's range cannot stay reserved (address space is short, or
// nothing can be mapped over a view), Close waits for the calls in flight.
// They are counted in stripes, so that readers do not queue on one cache line.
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

// own unmaps a File that is dropped without Close.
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

// addressSpace returns about how many bytes the process may map. Here only closed
// files in private memory keep their ranges.
func addressSpace() uint64 { return math.MaxInt }
