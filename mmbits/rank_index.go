package mmbits

import (
	"math/bits"
	"slices"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// A rankIndex records how many bits are set before each segment of an immutable body. For every 8
// KiB of body it uses 64 bytes for the segments, 8 for their group and at most 8 for a hint, which
// is 0.98%.
//
// It omits holes and empty chunks, and numbers the remaining segments consecutively.
type rankIndex struct {
	extents []extent
	groups  []uint64 // the set bits before each group of segments
	within  []uint16 // the set bits before each segment, within its group; an extra entry marks the end
	hints   []uint64 // hints[i] is the segment that has set bit number i<<shift
	shift   int
	total   uint64
}

const (
	segmentWords  = 32
	groupSegments = 32 // The set bits of all but the last segment of a group must fit in a uint16.
)

// An extent is a contiguous part of the body that is in the index. It starts at a segment boundary.
type extent struct {
	mapped.Span
	segment uint64 // the number of its first segment
}

func newRankIndex(file *mapped.File) (*rankIndex, error) {
	x := new(rankIndex)
	if !file.Sparse() {
		segments := len(file.Body)/segmentWords + 2
		x.within, x.groups = make([]uint16, 0, segments), make([]uint64, 0, segments/groupSegments+1)
	}
	if err := file.Scan(file.All(), x.addChunk); err != nil {
		return nil, err
	}
	x.addSegment(0)
	x.addHints()
	return x, nil
}

func (x *rankIndex) addChunk(at uint64, chunk []uint64) error {
	if words.FirstNonzero(chunk) == len(chunk) {
		return nil
	}
	if n := len(x.extents); n == 0 || x.extents[n-1].To != at {
		x.extents = append(x.extents, extent{mapped.Span{From: at}, uint64(len(x.within))})
	}
	x.extents[len(x.extents)-1].To = at + uint64(len(chunk))
	for segment := range slices.Chunk(chunk, segmentWords) {
		x.addSegment(words.Count(segment))
	}
	return nil
}

func (x *rankIndex) addSegment(count uint64) {
	if len(x.within)%groupSegments == 0 {
		x.groups = append(x.groups, x.total)
	}
	x.within = append(x.within, uint16(x.total-x.groups[len(x.groups)-1]))
	x.total += count
}

func (x *rankIndex) addHints() {
	x.shift = bits.Len64(x.total / uint64(len(x.groups)))
	x.hints = make([]uint64, 0, x.total>>x.shift+2)
	end := uint64(len(x.within) - 1)
	for segment := range end {
		for uint64(len(x.hints))<<x.shift < x.before(segment+1) {
			x.hints = append(x.hints, segment)
		}
	}
	x.hints = append(x.hints, end)
}

// before returns the number of set bits before a segment.
func (x *rankIndex) before(segment uint64) uint64 {
	return x.groups[segment/groupSegments] + uint64(x.within[segment])
}

// lastExtent returns the last extent for which startsInTime holds, or else the first.
func (x *rankIndex) lastExtent(startsInTime func(*extent) bool) *extent {
	at := 0
	for n := len(x.extents); n > 1; n -= n / 2 {
		if startsInTime(&x.extents[at+n/2]) {
			at += n / 2
		}
	}
	return &x.extents[at]
}

// rank returns the number of set bits of body up to and including cell. It counts from the nearer
// end of the segment, so that it reads at most two cache lines of body.
func (x *rankIndex) rank(body []uint64, cell uint64) uint64 {
	word := cell / 64
	if x.total == 0 || word < x.extents[0].From {
		return 0
	}
	e := x.lastExtent(func(e *extent) bool { return e.From <= word })
	if word >= e.To {
		return x.before(e.segment + (e.To-e.From)/segmentWords)
	}
	segment, start := e.segment+(word-e.From)/segmentWords, word&^(segmentWords-1)
	above := ^uint64(1) << (cell % 64)
	if word-start < segmentWords/2 {
		return x.before(segment) + countFew(body[word]&^above, body[start:word])
	}
	return x.before(segment+1) - countFew(body[word]&above, body[word+1:min(start+segmentWords, e.To)])
}

// countFew counts the set bits of first and rest, which are too few for a vector loop.
func countFew(first uint64, rest []uint64) uint64 {
	n := bits.OnesCount64(first)
	for _, x := range rest {
		n += bits.OnesCount64(x)
	}
	return uint64(n)
}

// locate returns the segment that contains the set bit with index n, and that bit's index among the
// segment's set bits. n must be less than the total.
func (x *rankIndex) locate(n uint64) (s mapped.Span, rest uint64) {
	segment := x.hints[n>>x.shift]
	for size := x.hints[n>>x.shift+1] - segment + 1; size > 1; size -= size / 2 {
		// The branch would be unpredictable, so use a mask instead.
		segment += size / 2 &^ uint64(int64(n-x.before(segment+size/2))>>63)
	}
	e := x.lastExtent(func(e *extent) bool { return e.segment <= segment })
	from := e.From + (segment-e.segment)*segmentWords
	return mapped.Span{From: from, To: min(from+segmentWords, e.To)}, n - x.before(segment)
}
