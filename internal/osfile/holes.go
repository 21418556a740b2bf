package osfile

import (
	"os"
	"slices"
	"sort"
	"sync"
)

// Holes finds the data in a sparse file. Its methods are safe for concurrent use.
//
// The system finds the end of a run of data by walking the whole run, however little of it the caller needs. So Holes
// caches the long runs, and callers that ask piece by piece, in any order, do not cause the same run to be walked
// repeatedly. Holes are not cached, because a write may fill them.
type Holes struct {
	file  *os.File
	known func() bool

	mu     sync.Mutex
	runs   []run // in order, and disjoint
	frozen bool  // runs lists all of the data, not only the long runs
}

// run is the half-open range of file offsets [from, to).
type run struct{ from, to int64 }

const longRun = 256 << 10

// NewHoles returns the Holes of file. sealed means that nothing writes to it any more.
func NewHoles(file *os.File, sealed bool) *Holes {
	return &Holes{file: file, known: sync.OnceValue(func() bool { return skipsHoles(file, sealed) })}
}

// NextData returns the first run of bytes between offset and limit that may be nonzero. If there is none, both
// results are limit. On a file system whose reports of holes cannot be trusted, the whole file counts as data.
func (h *Holes) NextData(offset, limit int64) (from, to int64) {
	if !h.known() {
		return offset, limit
	}
	r, ok := h.recall(offset)
	if !ok {
		if r = nextData(h.file, offset, limit); h.remember(r) {
			// The caller is moving backwards through a run. Doubling the cached part each time keeps
			// the number of walks small.
			for at := max(0, r.from-(r.to-r.from)); at < r.from; {
				before := nextData(h.file, at, r.from)
				h.remember(before)
				at = before.to
			}
		}
	}
	return min(max(r.from, offset), limit), min(r.to, limit)
}

// Freeze finds all the data in the first size bytes. NextData then answers from that list, so the file may be closed.
func (h *Holes) Freeze(size int64) {
	var all []run
	for r := (run{}); r.to < size; all = append(all, r) {
		r.from, r.to = h.NextData(r.to, size)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.runs, h.frozen = all, true
}

// after returns the index of the first cached run that ends after offset.
func (h *Holes) after(offset int64) int {
	return sort.Search(len(h.runs), func(i int) bool { return h.runs[i].to > offset })
}

func (h *Holes) recall(offset int64) (run, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if i := h.after(offset); i < len(h.runs) && (h.frozen || h.runs[i].from <= offset) {
		return h.runs[i], true
	}
	return run{}, false
}

// remember caches r if it is long, and reports whether r starts before a cached run that it overlaps.
func (h *Holes) remember(r run) (leadsIntoKnown bool) {
	if r.to-r.from < longRun {
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	first := h.after(r.from)
	end := first
	for ; end < len(h.runs) && h.runs[end].from < r.to; end++ {
		leadsIntoKnown = leadsIntoKnown || r.from < h.runs[end].from
		r = run{min(r.from, h.runs[end].from), max(r.to, h.runs[end].to)}
	}
	h.runs = slices.Replace(h.runs, first, end, r)
	return leadsIntoKnown
}
