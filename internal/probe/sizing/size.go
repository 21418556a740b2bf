package sizing

import (
	"fmt"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/probe"
)

const (
	maxCells = 1 << 62

	// sizeBudget is the factor by which a paged filter may exceed the textbook size in order to touch fewer cache lines.
	sizeBudget = 1.12
)

// Rate returns the expected false-positive rate after n distinct keys.
func (s Shape) Rate(n uint64) float64 {
	rate := layouts[s.Layout].rate
	if rate == nil || s.K == 0 || s.K > format.MaxHashes || s.M == 0 {
		return 1
	}
	return min(rate(s.M, s.K, n), 1)
}

// Keys estimates the number of distinct keys from fill, the fraction of the cells that are set. A completely full
// filter could hold any number of keys, so it is treated as half a cell short of full.
func (s Shape) Keys(fill float64) uint64 {
	m, k := float64(s.M), float64(s.K)
	perKey := mul(k, lnInverse(min(1/m, 0.5)))
	if probe.Shape(s).Distinct() {
		perKey = lnInverse(k / m)
	}
	return uint64(min(lnInverse(min(fill, 1-max(0.5/m, 0x1p-53)))/perKey+0.5, maxCells))
}

// ForRate returns the shape that holds n keys without exceeding rate. n must be at least 1, and rate between 0 and 1.
func ForRate(layout format.Layout, n uint64, rate float64) (Shape, error) {
	s := Shape{Layout: layout}
	spec, ok := layouts[layout]
	switch {
	case !ok:
		return s, fmt.Errorf("unknown layout for a Bloom filter: %v", layout)
	case spec.size == nil:
		return sizeForeign(layout, n, rate)
	}
	if s.M, s.K, ok = spec.size(n, rate); !ok {
		return s, fmt.Errorf("%d keys at a rate of %g overflow the largest filter, 2^62 bits with a 128-bit hash", n, rate)
	}
	return s, nil
}

// BestK returns the k that gives n keys the lowest rate in m cells.
func BestK(layout format.Layout, m, n uint64) uint32 {
	k := min(textbookK(m, n)+1, format.MaxHashes)
	best := Shape{layout, m, k}.Rate(n)
	for ; k > 1; k-- {
		rate := Shape{layout, m, k - 1}.Rate(n)
		if rate > best {
			break
		}
		best = rate
	}
	return k
}

func textbookCells(n uint64, rate float64) float64 {
	return mul(float64(n), -ln(rate)) / (math.Ln2 * math.Ln2)
}

func textbookK(m, n uint64) uint32 {
	return uint32(max(1, min(mul(float64(m)/float64(n), math.Ln2)+0.5, format.MaxHashes)))
}

// sizePaged chooses the fewest cache lines per key that keep the filter within sizeBudget, or else the smallest
// filter. For that number of cache lines, it chooses the k that needs the fewest pages.
func sizePaged(n uint64, rate float64) (m uint64, k uint32, ok bool) {
	textbook := textbookCells(n, rate)
	if textbook > maxCells {
		return 0, 0, false
	}
	floor := max(uint64(textbook)/pageCells, 1)
	budget := max(uint64(mul(textbook, sizeBudget))/pageCells, 1)
	// The best k is never above the textbook's, rounded up.
	top := uint32(min(textbook/float64(n)*math.Ln2, format.MaxHashes-1)) + 1

	best := uint64(maxCells/pageCells + 1)
	for from := uint32(0); from < top && best > budget; from += lineWords {
		last := uint64(math.MaxUint64)
		for try := min(from+lineWords, top); try > from; try-- {
			model := newPagedModel(try)
			pages, found := least(floor, maxCells/pageCells, func(p uint64) bool { return model.rate(p, n) <= rate })
			if !found || pages > last {
				break
			}
			// For equal sizes, prefer the larger k, which has the lower rate until the filter is full.
			if last = pages; pages < best {
				best, k = pages, try
			}
			if pages == floor {
				break
			}
		}
	}
	return best * pageCells, k, k != 0
}
