package probe

import (
	"encoding/binary"
	"math"
	"math/bits"
)

func (p *Prober) appendSpark(dst []uint64, key []byte) []uint64 {
	a := sparkHash(key, int32(p.seed))
	sum, step := int64(a)*math.MaxInt32, int64(sparkHash(key, a))
	for range p.K {
		sum += step
		dst = append(dst, uint64(sum^sum>>63)%p.M)
	}
	return dst
}

func (p *Prober) appendSpark32(dst []uint64, key []byte) []uint64 {
	a := sparkHash(key, 0)
	return p.appendSums32(dst, a, sparkHash(key, a))
}

// sparkHash is MurmurHash3 x86-32 but for its end, so no library has it: each byte
// past the last whole block is mixed, with its sign, as a block of its own.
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

// sparkRate is the rate of double hashing, with a start and a step that have only 32
// bits each: so there are no more distinct queries than in a filter of 2^31 cells.
func sparkRate(m uint64, k uint32, n uint64) float64 {
	rate := classicRate(m, k, n) + doubleHashing(m, k, n, 1)
	if m > guava32Cells {
		rate += fillOf(m, k, n)*0x1p-32 + mul(float64(n), 0x1p-61)
	}
	return rate
}
