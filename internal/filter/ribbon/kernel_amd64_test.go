//go:build !purego

package ribbon

import (
	"iter"
	"testing"
	"unsafe"
)

// kernels selects each set of kernels in turn, and yields whether this CPU has it.
// Where it has not, the body must use none.
func kernels() iter.Seq[bool] {
	return func(yield func(bool) bool) {
		best := level
		defer func() { level = best }()
		for level = levelGo; level <= levelAVX512 && yield(level <= best); {
			level++
		}
	}
}

func TestGroupFitsTheFrameOfHasHash(t *testing.T) {
	if size := unsafe.Sizeof(group{}); size != 448 {
		t.Errorf("a group has %d bytes; give hasHashVector a frame of that size", size)
	}
}
