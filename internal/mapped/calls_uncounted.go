//go:build unix && !386 && !arm

package mapped

import (
	"math"
	"runtime"
	"syscall"

	"github.com/bitstore/bitstore/internal/osfile"
)

// With address space to spare, calls need not be counted. Close lays an
// inaccessible mapping over the file's, so that calls in flight fault, and the
// range is given back only when the collector finds the File unreachable. See reclaim.go.
type (
	inflightCalls struct{ cleanup runtime.Cleanup }
	stripe        struct{}
)

func (*inflightCalls) enter() (stripe, bool) { return stripe{}, true }
func (*inflightCalls) leave(stripe)          {}

// own ties the mapping's range to the life of f.
func (f *File) own() { f.calls.cleanup = runtime.AddCleanup(f, unmapRange, f.data) }

func unmapRange(data []byte) { _ = osfile.Unmap(data) }

func (f *File) retire() error {
	err := osfile.Revoke(f.data)
	retireRange(f, f.calls.cleanup, f.data, unmapRange)
	return err
}

// addressSpace returns the bytes that the process may map: the limit that "ulimit -v" sets.
func addressSpace() uint64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return math.MaxUint64
	}
	return uint64(limit.Cur) //nolint:unconvert // signed on FreeBSD
}
