package probe

import "github.com/twmb/murmur3"

// guava32Cells is how many cells the layout can reach.
const guava32Cells = 1 << 31

func (p *Prober) appendGuava32(dst []uint64, key []byte) []uint64 {
	h, _ := murmur3.Sum128(key)
	return p.appendSums32(dst, int32(h), int32(h>>32))
}

// appendSums32 is double hashing in Java's ints.
func (p *Prober) appendSums32(dst []uint64, sum, step int32) []uint64 {
	for range p.K {
		sum += step
		dst = append(dst, uint64(sum^sum>>31)%p.M)
	}
	return dst
}

// guava32Rate is the rate of double hashing in the number of evenly hit cells
// that collide as often as m do: 31 bits mod m favour the low cells.
func guava32Rate(m uint64, k uint32, n uint64) float64 {
	m = min(m, guava32Cells)
	times, favoured := guava32Cells/m, guava32Cells%m
	even := guava32Cells * guava32Cells / (m*times*times + favoured*(2*times+1))
	return classicRate(even, k, n) + doubleHashing(even, k, n, 1)
}
