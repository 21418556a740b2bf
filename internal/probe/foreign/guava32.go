package foreign

import "github.com/twmb/murmur3"

// Guava32 appends the positions of key in Guava's MURMUR128_MITZ_32.
func (f Filter) Guava32(dst []uint64, key []byte) []uint64 {
	h, _ := murmur3.Sum128(key)
	return f.appendSums32(dst, int32(h), int32(h>>32))
}

// appendSums32 does double hashing with Java's 32-bit int arithmetic.
func (f Filter) appendSums32(dst []uint64, sum, step int32) []uint64 {
	for range f.K {
		sum += step
		dst = append(dst, uint64(sum^sum>>31)%f.M)
	}
	return dst
}
