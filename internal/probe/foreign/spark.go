package foreign

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Spark appends the positions of key in version 2 of Spark's filter.
func (f Filter) Spark(dst []uint64, key []byte) []uint64 {
	a := sparkHash(key, int32(f.Seed))
	sum, step := int64(a)*math.MaxInt32, int64(sparkHash(key, a))
	for range f.K {
		sum += step
		dst = append(dst, uint64(sum^sum>>63)%f.M)
	}
	return dst
}

// Spark32 appends the positions of key in version 1 of Spark's filter.
func (f Filter) Spark32(dst []uint64, key []byte) []uint64 {
	a := sparkHash(key, 0)
	return f.appendSums32(dst, a, sparkHash(key, a))
}

// sparkHash is MurmurHash3 x86-32 with a nonstandard tail, which is why no library provides it: each byte after the
// last whole block is sign-extended and mixed in as a block of its own.
func sparkHash(key []byte, seed int32) int32 {
	h, length := uint32(seed), uint32(len(key))
	mix := func(block uint32) {
		h = bits.RotateLeft32(h^bits.RotateLeft32(block*0xcc9e2d51, 15)*0x1b873593, 13)*5 + 0xe6546b64
	}
	for ; len(key) >= 4; key = key[4:] {
		mix(binary.LittleEndian.Uint32(key))
	}
	for _, b := range key {
		mix(uint32(int8(b)))
	}
	h ^= length
	h = (h ^ h>>16) * 0x85ebca6b
	h = (h ^ h>>13) * 0xc2b2ae35
	return int32(h ^ h>>16)
}
