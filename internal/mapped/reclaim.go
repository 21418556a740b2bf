package mapped

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"time"
	"weak"
)

// A closed file keeps its address range while a call may still be using it, and only the garbage collector can tell
// when no call is. But these "retired" ranges are not on the heap, so they never trigger a collection. They could use
// up the address space, and the Go runtime ends the process when it cannot get address space for itself. So retired
// ranges are counted, and if they exceed these limits, they are reclaimed before a new mapping is made.
const (
	mostRetiredRanges = 8192 // well below the 65,530 mappings that Linux allows by default
	mostRetiredBytes  = 128 << 30
	retiredShare      = 64 // In a small address space, they may use at most 1/retiredShare of it.
)

// A retiredRange is the address range of a closed file.
type retiredRange struct {
	size  uint64
	inUse func() bool // false once the collector has found its owner unreachable
	free  func()      // may be called more than once
}

type retiredRanges struct {
	reclaiming sync.Mutex // makes new mappings wait for a collection that is under way

	mu     sync.Mutex // protects the fields below
	ranges []retiredRange
	bytes  uint64
}

var retired retiredRanges

// retireRange records data as a retired range. Only calls that can reach owner may still touch it. retireRange
// replaces cleanup, which would have called free when owner became unreachable.
func retireRange[T any](owner *T, cleanup runtime.Cleanup, data []byte, free func([]byte)) {
	cleanup.Stop()
	pointer := weak.Make(owner)
	r := retiredRange{
		size:  uint64(len(data)),
		inUse: func() bool { return pointer.Value() != nil },
		free:  sync.OnceFunc(func() { free(data) }),
	}
	runtime.AddCleanup(owner, func(free func()) { free() }, r.free)

	retired.mu.Lock()
	defer retired.mu.Unlock()
	retired.ranges, retired.bytes = append(retired.ranges, r), retired.bytes+r.size
}

// tooMany reports whether the ranges should be reclaimed before another is mapped.
func (r *retiredRanges) tooMany() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.ranges) > mostRetiredRanges || r.bytes > 0 && r.bytes > min(mostRetiredBytes, addressSpace()/retiredShare)
}

// freeUnused frees the ranges whose owners the last collection found unreachable. Their cleanups would free them too,
// but on another goroutine, and possibly not until after the next mapping.
func (r *retiredRanges) freeUnused() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ranges = slices.DeleteFunc(r.ranges, func(one retiredRange) bool {
		if one.inUse() {
			return false
		}
		one.free()
		r.bytes -= one.size
		return true
	})
}

// reclaim forces a garbage collection if there are too many retired ranges, unless earlier collections have already
// made enough of them unused.
func (r *retiredRanges) reclaim() {
	r.reclaiming.Lock()
	defer r.reclaiming.Unlock()
	if !r.tooMany() {
		return
	}
	if r.freeUnused(); !r.tooMany() {
		return
	}
	r.mu.Lock()
	due := r.ranges
	r.ranges, r.bytes = nil, 0
	r.mu.Unlock()
	runtime.GC()
	// A range that is still in use is no longer counted, and is left for its cleanup to free. Otherwise a program
	// that keeps a closed handle would pay for a collection at every open.
	for _, one := range due {
		if !one.inUse() {
			one.free()
		}
	}
}

// mapReclaiming calls mmap. It first reclaims the ranges of closed files if there are too many, and it collects
// garbage and retries if mmap runs out of address space.
func mapReclaiming[T any](mmap func() (T, error)) (T, error) {
	retired.reclaim()
	mapping, err := mmap()
	for pause := time.Millisecond; errors.Is(err, syscall.ENOMEM) && pause < 100*time.Millisecond; pause *= 4 {
		runtime.GC()
		time.Sleep(pause) // Cleanups run on a goroutine of their own.
		mapping, err = mmap()
	}
	return mapping, err
}
