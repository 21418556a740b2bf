package foreign

import "github.com/twmb/murmur3"

// BitsAndBlooms appends the positions of key in bits-and-blooms/bloom.
func (f Filter) BitsAndBlooms(dst []uint64, key []byte) []uint64 {
	var h [4]uint64
	sum := murmur3.New128() // The compiler keeps it on the stack.
	_, _ = sum.Write(key)
	h[0], h[1] = sum.Sum128()
	_, _ = sum.Write([]byte{1})
	h[2], h[3] = sum.Sum128()
	for i := range uint64(f.K) {
		dst = append(dst, (h[i%2]+i*h[2+(i+i%2)%4/2])%f.M)
	}
	return dst
}
