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

// A closed file keeps its range of addresses while a call may still be using it, and
// only the garbage collector can tell that none is. But such ranges put no pressure on
// the heap, so they bring on no collection. Left alone they would use up the address
// space, and the Go runtime ends the process when it finds none for itself.
// So they are counted, and a new mapping first reclaims them if they are too many.
const (
	mostRetiredRanges = 8192 // well below the 65,530 mappings that Linux allows by default
	mostRetiredBytes  = 128 << 30
	retiredShare      = 64 // They may take one part in so many of a smaller address space.
)

// A retiredRange is the addresses of a closed file.
type retiredRange struct {
	size  uint64
	inUse func() bool // false once the collector has found its owner unreachable
	free  func()      // may be called again
}

type retiredRanges struct {
	reclaiming sync.Mutex // makes new mappings wait for a collection that is under way

	mu     sync.Mutex // guards the rest
	ranges []retiredRange
	bytes  uint64
}

var retired retiredRanges

// retireRange counts data, which only calls that can reach owner may still touch. It
// takes over from cleanup, which was to call free when owner becomes unreachable.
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

// freeUnused frees the ranges that the last collection found unreachable. Their cleanups
// would do that too, but on another goroutine, and perhaps after the next mapping.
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

// reclaim runs a collection, unless those that ran by themselves have left few enough ranges.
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
	// A range that is still in use is left to its cleanup. If it stayed counted, a
	// program that keeps a closed handle would pay for a collection at every open.
	for _, one := range due {
		if !one.inUse() {
			one.free()
		}
	}
}

// mapReclaiming calls mmap, but first frees the ranges of closed files where they are in the way.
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
