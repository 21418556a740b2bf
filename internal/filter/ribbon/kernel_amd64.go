//go:build !purego

package ribbon

import "github.com/bitstore/bitstore/internal/cpu"

// These constants are repeated here because assembly can refer only to the constants of its own package.
const levelGo, levelAVX2, levelAVX512 = cpu.Go, cpu.AVX2, cpu.AVX512 //nolint:unused // it uses them all

// level selects the instruction set of the kernels. Each assembly kernel tests it on entry. Only tests change it.
var level = cpu.Best()

// cachedPages is the number of pages up to which a filter stays in the CPU's caches. For such a filter the AVX-512
// kernel does not prefetch blocks, because that would cost more time than it saves.
const cachedPages = 512 //nolint:unused // the assembly uses it

// Kernel returns the name of the instruction set that lookups use.
func Kernel() string { return level.String() }

// The lookup kernels do not check bounds. A group must be passed to begin, ask and answer once each, in that order.

// expect prefetches the trailer of the key's page. It also prefetches the cache lines that most likely hold the key's
// blocks, which it estimates from the key's place.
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

// eliminate does not check bounds. s.starts must be in ascending order, and each start must leave room for a whole
// band.
//
//go:noescape
func eliminate(s *system) (rank int)

// substituteBlock may also overwrite words[columns:].
//
//go:noescape
func substituteBlock(words *[maxColumns]uint64, pivots *[band]equation, columns int)

// columnNumbers[i] is i. Vector code loads these as shift counts, to extract each column's bit of a fingerprint.
var columnNumbers = func() (numbers [maxColumns]uint64) { //nolint:unused // the assembly reads it
	for i := range numbers {
		numbers[i] = uint64(i)
	}
	return numbers
}()
