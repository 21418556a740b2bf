package ribbon

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
)

func less(a, b Hash) bool { return a.Hi < b.Hi || a.Hi == b.Hi && a.Lo < b.Lo }

// A reducer removes the duplicates from hashes in place, and returns the shortened slice. spare is working memory, and
// must be at least as long as hashes.
type reducer func(hashes, spare []Hash) []Hash

// dropRepeats is a reducer that uses a hash table. It is faster than sortDistinct, and keeps the hashes in their
// original order.
func dropRepeats(hashes, spare []Hash) []Hash {
	// The multiplier is random, so that nobody can choose keys that cause long probe sequences in the table.
	table, mix, n := asIndexes(spare[:len(hashes)]), rand.Uint64()|1, 0
	clear(table)
next:
	for _, h := range hashes {
		slot, _ := bits.Mul64((h.Lo*mix>>32^h.Lo^h.Hi)*mix, uint64(len(table)))
		for ; table[slot] != 0; slot = (slot + 1) % uint64(len(table)) {
			if hashes[table[slot]-1] == h {
				continue next
			}
		}
		hashes[n] = h
		n++
		table[slot] = uint32(n)
	}
	return hashes[:n]
}

// sortDistinct is a reducer that also sorts the hashes.
func sortDistinct(hashes, spare []Hash) []Hash {
	var ends [1 << mostBinBits]uint32
	radixSort(hashes, spare[:len(hashes)], hashes, &ends)
	return slices.Compact(hashes)
}

const (
	mostBinBits = 12 // If the hashes fit in the fastest caches, there is about one bin for each.
	wideBinBits = 7  // Otherwise the bins are few enough that the CPU can write to all of them efficiently.
	fewHashes   = 24 // A bin with at most this many hashes is sorted by insertion.
)

// radixSort sorts src into dst, which must be either src or spare. It distributes the hashes among bins by the first
// bits in which they differ, and then sorts each bin. Hashes are uniformly distributed, so the final insertion sort has
// little to do.
func radixSort(src, spare, dst []Hash, ends *[1 << mostBinBits]uint32) {
	var differ uint64
	for _, h := range src {
		differ |= h.Hi ^ src[0].Hi
	}
	if differ == 0 {
		copy(dst, src)
		slices.SortFunc(dst, func(a, b Hash) int { return cmp.Compare(a.Lo, b.Lo) })
		return
	}
	width := min(bits.Len(uint(len(src)))+1, mostBinBits)
	if len(src) > len(ends) {
		width = min(bits.Len(uint(len(src)>>9)), wideBinBits)
	}
	shift, mask := uint(max(bits.Len64(differ)-width, 0))&63, uint64(1<<width-1)%uint64(len(ends))

	clear(ends[:mask+1])
	for _, h := range src {
		ends[h.Hi>>shift&mask]++
	}
	var total, largest uint32
	for bin, n := range ends[:mask+1] {
		ends[bin], total, largest = total, total+n, max(largest, n)
	}
	for _, h := range src {
		end := &ends[h.Hi>>shift&mask]
		spare[*end] = h
		*end++
	}
	if largest <= fewHashes {
		insertAll(dst, spare)
		return
	}
	var start uint32
	for _, end := range slices.Clone(ends[:mask+1]) {
		if end-start <= fewHashes {
			insertAll(dst[start:end], spare[start:end])
		} else {
			radixSort(spare[start:end], src[start:end], dst[start:end], ends)
		}
		start = end
	}
}

// insertAll sorts the first len(dst) hashes of src into dst, by insertion. dst and src may be the same slice.
func insertAll(dst, src []Hash) {
	for i, h := range src[:len(dst)] {
		for ; i > 0 && less(h, dst[i-1]); i-- {
			dst[i] = dst[i-1]
		}
		dst[i] = h
	}
}
