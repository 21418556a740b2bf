//go:build !purego

package ribbon

import "github.com/bitstore/bitstore/internal/cpu"

// useAVX2 picks the kernels. Each tests it on entry. Only tests change it.
var useAVX2 = cpu.RunsAVX2Kernels()

// Kernel names the instructions that lookups use.
func Kernel() string {
	if useAVX2 {
		return "avx2"
	}
	return "go"
}

// The lookup kernels check no bounds: a group must take each step once, in order.

// expect starts loading the key's trailer, and the lines in which its place says that its blocks most likely lie.
//
//go:noescape
func expect(t *table, h Hash)

//go:noescape
func hasHash(t *table, h Hash) bool

//go:noescape
func hasHashVector(t *table, h Hash) bool //nolint:unused // hasHash jumps to it

//go:noescape
func begin(t *table, hashes *[lanes]Hash, lookups *group)

//go:noescape
func ask(t *table, lookups *group)

//go:noescape
func answer(t *table, lookups *group, found *[lanes]bool)

// columnNumbers gives a vector of columns the shifts that fetch their bits of a fingerprint.
var columnNumbers = func() (numbers [maxColumns]uint64) { //nolint:unused // the assembly reads it
	for i := range numbers {
		numbers[i] = uint64(i)
	}
	return numbers
}()
