//go:build !purego

package ribbon

import "iter"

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
