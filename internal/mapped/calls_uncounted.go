//go:build unix && !386 && !arm

package mapped

import (
	"errors"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/bitstore/bitstore/internal/osfile"
)

// With address space to spare, calls need not be counted. Close lays an
// inaccessible mapping over the file's, so that calls in flight fault, and the
// range is given back only when the collector finds the File unreachable.
type (
	inflightCalls struct{}
	stripe        struct{}
)

const counted = false

func (*inflightCalls) enter() (stripe, bool) { return stripe{}, true }
func (*inflightCalls) leave(stripe)          {}

// Ranges that await a collection, in units of retiredUnit. They put no
// pressure on the heap, so they must ask for one themselves, well before they
// use up the address space or the mappings that the Go runtime also needs.
var retired atomic.Int64

const (
	retiredUnit  = 16 << 20
	retiredLimit = 8192
)

// own ties the mapping's range to the life of f.
func (f *File) own() {
	runtime.AddCleanup(f, func(data []byte) { _ = osfile.Unmap(data) }, f.data)
}

func (f *File) retire() error {
	retired.Add(int64(len(f.data))/retiredUnit + 1)
	err := osfile.Revoke(f.data)
	runtime.KeepAlive(f)
	return err
}

// mapReclaiming calls mmap, collecting closed files first where they are in the way.
func mapReclaiming(mmap func() ([]byte, error)) ([]byte, error) {
	if retired.Load() > retiredLimit && retired.Swap(0) > retiredLimit {
		runtime.GC()
	}
	data, err := mmap()
	for pause := time.Millisecond; errors.Is(err, syscall.ENOMEM) && pause < 100*time.Millisecond; pause *= 4 {
		runtime.GC()
		time.Sleep(pause) // Cleanups run on a goroutine of their own.
		data, err = mmap()
	}
	return data, err
}
