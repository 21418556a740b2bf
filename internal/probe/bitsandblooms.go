package probe

import "github.com/twmb/murmur3"

func (p *Prober) appendBitsAndBlooms(dst []uint64, key []byte) []uint64 {
	var h [4]uint64
	sum := murmur3.New128() // The compiler keeps it on the stack.
	_, _ = sum.Write(key)
	h[0], h[1] = sum.Sum128()
	_, _ = sum.Write([]byte{1})
	h[2], h[3] = sum.Sum128()
	for i := range uint64(p.K) {
		dst = append(dst, (h[i%2]+i*h[2+(i+i%2)%4/2])%p.M)
	}
	return dst
}

// bitsAndBloomsRate allows for the two steps, each of which serves half of the
// positions, being zero or of a small order mod m.
func bitsAndBloomsRate(m uint64, k uint32, n uint64) float64 {
	rate, fill := classicRate(m, k, n), fillOf(m, k, n)
	if k <= 4 { // Four hashes give four independent positions.
		return rate
	}
	short := 8 / float64(m)
	return rate + mul(short, power(fill, k/2+2)) + mul(mul(short, short), power(fill, 2))
}
