package probe

import "github.com/zeebo/xxh3"

// A Hash is the hash that determines a key's positions. If a filter needs only 64 bits, they are in Hi.
type Hash = xxh3.Uint128

// A Hasher hashes keys with one seed.
type Hasher struct {
	short shortKeys
	seed  uint64
}

// NewHasher returns the Hasher for a seed.
func NewHasher(seed uint64) Hasher { return Hasher{newShortKeys(seed), seed} }

// Hash64 returns the key's XXH3-64.
func (h *Hasher) Hash64(key []byte) uint64 {
	if h.seed == 0 {
		return xxh3.Hash(key)
	}
	return xxh3.HashSeed(key, h.seed)
}

// Hash128 returns the key's XXH3-128.
func (h *Hasher) Hash128(key []byte) Hash { return Hash128(key, h.seed) }

// Hash128 returns the key's XXH3-128 with the given seed.
func Hash128(key []byte, seed uint64) Hash {
	if seed == 0 {
		return xxh3.Hash128(key)
	}
	return xxh3.Hash128Seed(key, seed)
}

// HashMany64 stores the Hash64 of each key in dst.
func (h *Hasher) HashMany64(dst []uint64, keys [][]byte) {
	dst = dst[:len(keys)]
	for i := hashShort64(h, keys, dst); i < len(keys); i += 1 + hashShort64(h, keys[i+1:], dst[i+1:]) {
		dst[i] = h.Hash64(keys[i])
	}
}

// HashMany128 stores the Hash128 of each key in dst.
func (h *Hasher) HashMany128(dst []Hash, keys [][]byte) {
	dst = dst[:len(keys)]
	for i := hashShort128(h, keys, dst); i < len(keys); i += 1 + hashShort128(h, keys[i+1:], dst[i+1:]) {
		dst[i] = h.Hash128(keys[i])
	}
}
