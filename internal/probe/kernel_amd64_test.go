//go:build !purego

package probe

import "testing"

// eachKernel runs test with each set of kernels that this CPU has.
func eachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	usable := useAVX2
	defer func() { useAVX2 = usable }()
	for _, useAVX2 = range []bool{false, true} {
		t.Run(Kernel(), func(t *testing.T) {
			if useAVX2 && !usable {
				t.Skip("this CPU lacks the instructions")
			}
			test(t)
		})
	}
}
