//go:build !purego

package probe

import "math/bits"

// A lookup in a one-line filter waits for one cache miss, and how many misses
// overlap depends on how few instructions lie between them. So for keys of 4 to
// 128 bytes, the way from key to line is one piece of assembly, XXH3-64 included,
// at half the instructions of calls from Go. Other keys go the usual way.

// shortKeys is what that assembly needs: XXH3's secret with the seed worked in.
type shortKeys struct {
	served bool // the assembly suits this filter and this CPU
	from4  uint64
	from9  [2]uint64
	from17 [16]uint64

	avalanche, golden, bitBytes uint64 // constants, as operands that need no loading
}

// secret is the first 128 bytes of XXH3's default secret.
var secret = [16]uint64{
	0xbe4ba423396cfeb8, 0x1cad21f72c81017c, 0xdb979083e96dd4de, 0x1f67b3b7a4a44072,
	0x78e5c0cc4ee679cb, 0x2172ffcc7dd05a82, 0x8e2443f7744608b8, 0x4c263a81e69035e0,
	0xcb00c391bb52283c, 0xa32e531b8b65d088, 0x4ef90da297486471, 0xd8acdea946ef1938,
	0x3f349ce33f76faa8, 0x1d4f0bc7c7bbdcf9, 0x3159b4cd4be0518a, 0x647378d9c97e9fc8,
}

func newShortKeys(seed uint64, oneLine bool) (s shortKeys) {
	s.served = oneLine && level != levelGo
	s.from4 = (secret[1] ^ secret[2]) - (seed ^ uint64(bits.ReverseBytes32(uint32(seed)))<<32)
	s.from9 = [2]uint64{(secret[3] ^ secret[4]) + seed, (secret[5] ^ secret[6]) - seed}
	for i := 0; i < len(secret); i += 2 {
		s.from17[i], s.from17[i+1] = secret[i]+seed, secret[i+1]-seed
	}
	s.avalanche, s.golden, s.bitBytes = 0x165667919e3779f9, golden, bitBytes
	return s
}

// locate is locateGo, to which it leaves the keys that it cannot do.
//
//go:noescape
func locate(t *Table, key []byte) Line

// shortKeyLines stores the lines of keys in dst and starts loading them, up to
// the first key that it cannot do. It returns how many it did.
//
//go:noescape
func shortKeyLines(t *Table, keys [][]byte, dst []Line) int

// shortKeyHashes is shortKeyLines for the keys' hashes.
//
//go:noescape
func shortKeyHashes(p *Prober, keys [][]byte, dst []uint64) int
