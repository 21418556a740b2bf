package ribbon

import (
	"cmp"
	"math/bits"
	"slices"
)

func less(a, b Hash) bool { return a.Hi < b.Hi || a.Hi == b.Hi && a.Lo < b.Lo }

// sortDistinct sorts hashes and drops repeats, with the help of spare, which is as long.
func sortDistinct(hashes, spare []Hash) []Hash {
	radixSort(hashes, spare)
	return slices.Compact(hashes)
}

// radixSort deals hashes into bins by the first bits in which they differ, and
// sorts each bin. Hashes are even, so two such rounds leave little for insertion.
func radixSort(hashes, spare []Hash) {
	const (
		few      = 24      // are sorted by insertion
		inCache  = 1 << 12 // are dealt into a bin each
		wideBits = 8       // more bins than that thrash the cache
	)
	var differ uint64
	for _, h := range hashes {
		differ |= h.Hi ^ hashes[0].Hi
	}
	if differ == 0 {
		slices.SortFunc(hashes, func(a, b Hash) int { return cmp.Compare(a.Lo, b.Lo) })
		return
	}
	width := wideBits
	if len(hashes) < inCache {
		width = bits.Len(uint(len(hashes)))
	}
	shift, mask := uint(max(bits.Len64(differ)-width, 0))&63, uint64(1<<width-1)%inCache

	var ends [inCache]uint32
	for _, h := range hashes {
		ends[h.Hi>>shift&mask]++
	}
	var total, largest uint32
	for bin, n := range ends[:mask+1] {
		ends[bin], total, largest = total, total+n, max(largest, n)
	}
	for _, h := range hashes {
		end := &ends[h.Hi>>shift&mask]
		spare[*end] = h
		*end++
	}
	if largest <= few {
		insertAll(hashes, spare)
		return
	}
	var start uint32
	for _, end := range ends[:mask+1] {
		if bin := spare[start:end]; len(bin) <= few {
			insertAll(hashes[start:end], bin)
		} else {
			radixSort(bin, hashes[start:end])
			copy(hashes[start:], bin)
		}
		start = end
	}
}

// insertAll fills dst with the first hashes of src, sorted.
func insertAll(dst, src []Hash) {
	for i, h := range src[:len(dst)] {
		for ; i > 0 && less(h, dst[i-1]); i-- {
			dst[i] = dst[i-1]
		}
		dst[i] = h
	}
}
