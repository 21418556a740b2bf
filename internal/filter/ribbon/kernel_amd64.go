//go:build !purego

package ribbon

import "github.com/bitstore/bitstore/internal/cpu"

// The assembly can name only this package's constants.
const levelGo, levelAVX2, levelAVX512 = cpu.Go, cpu.AVX2, cpu.AVX512 //nolint:unused // it uses them all

// level picks the kernels. Each tests it on entry. Only tests change it.
var level = cpu.Best()

// cachedPages is the size up to which a body stays in the CPU's caches, so that in the AVX-512 kernel
// prefetching its blocks costs more than it saves.
const cachedPages = 512 //nolint:unused // the assembly uses it

// Kernel names the instructions that lookups use.
func Kernel() string { return level.String() }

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

// eliminate checks no bounds: the starts must ascend, and leave room for a band.
//
//go:noescape
func eliminate(s *system) (rank int)

// substituteBlock may change the words past columns too.
//
//go:noescape
func substituteBlock(words *[maxColumns]uint64, pivots *[band]equation, columns int)

// columnNumbers gives a vector of columns the shifts that fetch their bits of a fingerprint.
var columnNumbers = func() (numbers [maxColumns]uint64) { //nolint:unused // the assembly reads it
	for i := range numbers {
		numbers[i] = uint64(i)
	}
	return numbers
}()
