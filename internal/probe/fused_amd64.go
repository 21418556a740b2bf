//go:build !purego

package probe

import "math/bits"

// A lookup spends most of its time on a cache miss, and the fewer instructions lie between misses, the more of them the
// CPU can overlap. So for keys of 4 to 128 bytes, hashing with XXH3 and testing the bits are fused into one piece of
// assembly, which needs half as many instructions as separate calls from Go. In any case that a kernel does not handle,
// it jumps to its Go equivalent.

// fusedKernels reports whether this CPU can run the fused kernels.
func fusedKernels() bool { return useAVX2 }

// shortKeys holds the constants that the assembly needs for hashing. The fields from4, from9 and from17 are XXH3's
// secret combined with the seed, for keys of at least 4, 9 and 17 bytes.
type shortKeys struct {
	from4, from4Wide uint64 // for XXH3-64, and for XXH3-128
	from9, from9Wide [2]uint64

	// These constants are stored here so that instructions can use them as memory operands, without a separate load.
	avalanche, golden, bitBytes, prime1, prime2, prime4, finish uint64

	from17 [16]uint64
}

// secret is the first 128 bytes of XXH3's default secret.
var secret = [16]uint64{
	0xbe4ba423396cfeb8, 0x1cad21f72c81017c, 0xdb979083e96dd4de, 0x1f67b3b7a4a44072,
	0x78e5c0cc4ee679cb, 0x2172ffcc7dd05a82, 0x8e2443f7744608b8, 0x4c263a81e69035e0,
	0xcb00c391bb52283c, 0xa32e531b8b65d088, 0x4ef90da297486471, 0xd8acdea946ef1938,
	0x3f349ce33f76faa8, 0x1d4f0bc7c7bbdcf9, 0x3159b4cd4be0518a, 0x647378d9c97e9fc8,
}

func newShortKeys(seed uint64) shortKeys {
	swapped := seed ^ uint64(bits.ReverseBytes32(uint32(seed)))<<32
	s := shortKeys{
		from4:     (secret[1] ^ secret[2]) - swapped,
		from4Wide: (secret[2] ^ secret[3]) + swapped,
		from9:     [2]uint64{(secret[3] ^ secret[4]) + seed, (secret[5] ^ secret[6]) - seed},
		from9Wide: [2]uint64{(secret[4] ^ secret[5]) - seed, (secret[6] ^ secret[7]) + seed},
		avalanche: 0x165667919e3779f9, golden: golden, bitBytes: bitBytes, finish: 0x9fb21c651e98df25,
		prime1: 0x9e3779b185ebca87, prime2: 0xc2b2ae3d27d4eb4f, prime4: 0x85ebca77c2b2ae63,
	}
	for i := 0; i < len(secret); i += 2 {
		s.from17[i], s.from17[i+1] = secret[i]+seed, secret[i+1]-seed
	}
	return s
}

//go:noescape
func hasKey(t *Table, key []byte) bool

//go:noescape
func hasKeyLines(t *Table, key []byte) bool //nolint:unused // hasKey jumps to it

//go:noescape
func locate(t *Table, key []byte) Line

//go:noescape
func locateWide(t *Table, key []byte) Line //nolint:unused // locate jumps to it

//go:noescape
func hasSpot(t *Table, s Line) bool

//go:noescape
func hasNumber(t *Table, key uint64) bool

//go:noescape
func hashKey(p *Prober, key []byte) Hash

//go:noescape
func hashKeyWide(p *Prober, key []byte) Hash //nolint:unused // hashKey jumps to it

//go:noescape
func linesIn(t *Table, hashes []Hash, i int, in Part, dst []Line)

//go:noescape
func findInParts(t *Table, h Hash, parts []Part) int

//go:noescape
func prefetchParts(t *Table, h Hash, parts []Part)

// The next three kernels stop at the first key that they cannot handle, and return the number of keys that they
// processed.

// shortKeyLines stores the Line of each key in dst, and prefetches those cache lines.
//
//go:noescape
func shortKeyLines(t *Table, keys [][]byte, dst []Line) int

//go:noescape
func hashShort64(h *Hasher, keys [][]byte, dst []uint64) int

//go:noescape
func hashShort128(h *Hasher, keys [][]byte, dst []Hash) int
