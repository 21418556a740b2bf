package probe

import "hash/fnv"

const (
	dcsoPrime     = 1<<64 - 59
	dcsoShortfall = 1469 // of the multiplier from 2^64
)

func (p *Prober) appendDCSO(dst []uint64, key []byte) []uint64 {
	fnv1 := fnv.New64()
	_, _ = fnv1.Write(key)
	h := fnv1.Sum64() % dcsoPrime
	for range p.K {
		h = h * (1<<64 - dcsoShortfall) % dcsoPrime
		dst = append(dst, h%p.M)
	}
	return dst
}

// dcsoRate allows for a query that, having met a key's position, follows that
// key to its next one. A position decides the next but for the product's
// overflow, one of 1469 values; mod a power of two it decides it outright.
func dcsoRate(m uint64, k uint32, n uint64) float64 {
	fill := fillOf(m, k, n)
	follow := min(1, 2/float64(min(oddPart(m), dcsoShortfall)))
	rate := classicRate(m, k, n)
	if fill > 0 {
		rate = mul(rate, power(1+mul(follow, 1-fill)/fill, k-1))
	}
	return min(rate, fill) + mul(float64(n), 0x1p-62) // or its 64-bit hash is a key's, give or take a step
}
