//go:build !purego

package probe

import "testing"

// eachKernel runs test with each set of kernels that this CPU has.
func eachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	best := level
	defer func() { level = best }()
	for level = levelGo; level <= levelAVX512; level++ {
		t.Run(Kernel(), func(t *testing.T) {
			if level > best {
				t.Skip("this CPU lacks the instructions")
			}
			test(t)
		})
	}
}
