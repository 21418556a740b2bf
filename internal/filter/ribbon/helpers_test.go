package ribbon

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomHash(r *rand.Rand) Hash { return Hash{Hi: r.Uint64(), Lo: r.Uint64()} }

// randomHashes returns n hashes, sorted.
func randomHashes(r *rand.Rand, n int) []Hash {
	hashes := make([]Hash, n)
	for i := range hashes {
		hashes[i] = randomHash(r)
	}
	return sortDistinct(hashes, make([]Hash, n))
}

// solved returns pages from up to to, given all the filter's sorted hashes, which go in batches of a size.
func solved(t testing.TB, hashes []Hash, from, to, pages uint64, size int) (body []uint64) {
	t.Helper()
	r := rangeOf(from, to, pages)
	hashes = slices.DeleteFunc(slices.Clone(hashes), func(h Hash) bool { return h.Hi < r.first || h.Hi > r.last })
	err := solvePages(from, to, pages, func(yield func([]Hash) error) error {
		for batch := range slices.Chunk(hashes, size) {
			if err := yield(batch); err != nil {
				return err
			}
		}
		return nil
	}, func(page []uint64) error {
		body = append(body, page...)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return body
}

func tableOf(t testing.TB, hashes []Hash, pages uint64) *table {
	t.Helper()
	whole := newTable(solved(t, hashes, 0, pages, pages, 1<<20), 0)
	return &whole
}

func exactRate(body []uint64) float64 {
	var c tally
	c.addPages(body)
	return c.rate(uint64(len(body) / pageWords))
}
