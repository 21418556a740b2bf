//go:build unix && !386 && !arm

package mapped

import (
	"math"
	"runtime"
	"syscall"

	"github.com/bitstore/bitstore/internal/osfile"
)

// These systems have address space to spare, so calls in flight need not be counted. Close replaces the file's
// mapping with an inaccessible one, which makes those calls fault. The address range is freed only when the garbage
// collector finds the File unreachable. See reclaim.go.
type (
	inflightCalls struct{ cleanup runtime.Cleanup }
	stripe        struct{}
)

func (*inflightCalls) enter() (stripe, bool) { return stripe{}, true }
func (*inflightCalls) leave(stripe)          {}

// own arranges for the mapping's address range to be freed when f is garbage collected.
func (f *File) own() { f.calls.cleanup = runtime.AddCleanup(f, unmapRange, f.data) }

func unmapRange(data []byte) { _ = osfile.Unmap(data) }

func (f *File) retire() error {
	err := osfile.Revoke(f.data)
	retireRange(f, f.calls.cleanup, f.data, unmapRange)
	return err
}

// addressSpace returns how many bytes the process may map, which is the limit that "ulimit -v" sets.
func addressSpace() uint64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return math.MaxUint64
	}
	return uint64(limit.Cur) //nolint:unconvert // signed on FreeBSD
}
