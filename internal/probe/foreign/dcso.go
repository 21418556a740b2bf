package foreign

import "hash/fnv"

const (
	dcsoPrime = 1<<64 - 59
	// DCSOShortfall is how far the hash's multiplier is below 2^64.
	DCSOShortfall = 1469
)

// DCSO appends the positions of key in DCSO/bloom.
func (f Filter) DCSO(dst []uint64, key []byte) []uint64 {
	fnv1 := fnv.New64()
	_, _ = fnv1.Write(key)
	h := fnv1.Sum64() % dcsoPrime
	for range f.K {
		h = h * (1<<64 - DCSOShortfall) % dcsoPrime
		dst = append(dst, h%f.M)
	}
	return dst
}
