//go:build unix

package words

import (
	"os"
	"runtime/debug"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// protected returns a page of zero words that allows only the access in prot.
func protected(t *testing.T, prot int) []uint64 {
	t.Helper()
	page, err := unix.Mmap(-1, 0, os.Getpagesize(), prot, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(page); err != nil {
			t.Error(err)
		}
	})
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(page))), len(page)/8)
}

func faults(f func()) (faulted bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { _, faulted = recover().(interface{ Addr() uintptr }) }()
	f()
	return false
}

func TestFaultInKernelIsRecoverable(t *testing.T) {
	w := protected(t, unix.PROT_NONE)
	for _, k := range supported() {
		for name, f := range map[string]func(){
			"count":      func() { k.count(w) },
			"countOp":    func() { k.countOp(Xor, w, w) },
			"apply":      func() { k.apply(Or, w, w) },
			"firstOther": func() { k.firstOther(w, 0) },
		} {
			if !faults(f) {
				t.Errorf("%s %s read a protected page without a fault", kernelNames[k], name)
			}
		}
	}
	if faults(func() {
		Prefetch(w, []uint64{0, 64, 1 << 62}, 6)
		PrefetchRecords(w, [][2]uint64{{0}, {1 << 56}})
		PrefetchAll(w)
	}) {
		t.Error("Prefetch faulted")
	}
}

func TestUnchangedWordsAreNotWritten(t *testing.T) {
	w := protected(t, unix.PROT_READ)
	zero, c := make([]uint64, len(w)), Width(4)
	if faults(func() {
		for _, op := range ops {
			op.Merge(w, zero)
		}
		c.MergeAdd(w, zero)
		c.MergeMin(w, zero)
		c.Decrement(w, 3)
	}) {
		t.Error("a call that changes nothing wrote to the page")
	}
}
