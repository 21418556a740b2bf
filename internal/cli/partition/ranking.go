package partition

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/bitstore/bitstore/internal/spill"
)

// A ranking keeps the k best keys so far in a heap, with the worst on top.
type ranking struct {
	mu     sync.Mutex
	k      uint64
	ranked []ranked

	memory, used uint64
	inline       int // the bytes of a key that are kept in memory
	long         tails
}

// A ranked is a key and its count. The tail of a long key is kept in a file, so that even k very long lines need only
// a bounded amount of memory each.
type ranked struct {
	count uint64
	head  []byte
	tail  extent
}

// cost returns the memory that a key uses, with an allowance for the garbage left by growing the heap and replacing keys.
func (r ranked) cost() uint64 { return 128 + uint64(len(r.head))*3/2 }

// newRanking returns a ranking that reserves a share of memory, which depends on k.
func newRanking(k, memory uint64, tempDir string) *ranking {
	const leastInline, mostInline, usualCost = 256, 1 << 20, 1 << 10
	share := max(min(k, memory/2/usualCost)*usualCost, memory/64)
	inline := min(max(share/k/2, leastInline), mostInline)
	return &ranking{k: k, memory: share, inline: int(inline), long: tails{log: spill.Log{Dir: tempDir}}}
}

// offer ranks the keys of a table by their values.
func (r *ranking) offer(t *table) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for key, count := range t.all() {
		full := uint64(len(r.ranked)) == r.k
		if full && count < r.ranked[0].count {
			continue
		}
		n := min(len(key), r.inline)
		if full && count == r.ranked[0].count && bytes.Compare(key[:n], r.ranked[0].head) > 0 {
			continue
		}
		next := ranked{count, bytes.Clone(key[:n]), r.long.put(key[n:])}
		switch {
		case !full:
			r.used += next.cost()
			r.ranked = append(r.ranked, next)
			if uint64(len(r.ranked)) == r.k {
				slices.SortFunc(r.ranked, func(a, b ranked) int { return r.compare(b, a) }) // a sorted run is a heap
			}
		case r.compare(next, r.ranked[0]) < 0:
			r.used += next.cost() - r.ranked[0].cost()
			r.ranked[0] = next
			r.sink()
		default:
			r.long.log.Rewind(next.tail.from)
		}
		if r.used > r.memory {
			return fmt.Errorf("the top %d lines do not fit in memory, which holds about %d; give a smaller -n or a larger --memory", r.k, len(r.ranked))
		}
	}
	return r.long.err
}

// compare orders the better key first.
func (r *ranking) compare(a, b ranked) int {
	if a.count != b.count {
		return cmp.Compare(b.count, a.count)
	}
	if c := bytes.Compare(a.head, b.head); c != 0 {
		return c
	}
	return r.long.compare(a.tail, b.tail)
}

// sink restores the heap after its top was replaced.
func (r *ranking) sink() {
	h := r.ranked
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && r.compare(h[child+1], h[child]) > 0 {
			child++
		}
		if r.compare(h[i], h[child]) > 0 {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}

func (r *ranking) emit(emit func(key []byte, count uint64) error) error {
	slices.SortFunc(r.ranked, r.compare)
	var key []byte
	for _, e := range r.ranked {
		key = r.long.appendTo(append(key[:0], e.head...), e.tail)
		if r.long.err != nil {
			return r.long.err
		}
		if err := emit(key, e.count); err != nil {
			return err
		}
	}
	return nil
}
