package probe

import (
	"math/bits"

	"github.com/bitstore/bitstore/format"
)

const (
	// PageCells is the number of cells in a page of the paged layout.
	PageCells = 8 * format.BlockSize

	// LineWords is the number of words in a cache line.
	LineWords = 8
	lineCells = 64 * LineWords
	pageLines = PageCells / lineCells
	pageWords = PageCells / 64
	maxLines  = (format.MaxHashes + LineWords - 1) / LineWords

	bitBytes = 0x3f3f3f3f3f3f3f3f // masks each byte to a bit number from 0 to 63
)

// A Line identifies a cache line of the body, and the bits that one key probes in it: at most one in each word.
type Line struct {
	word uint64 // the index of the cache line's first word; words.PrefetchRecords needs this field to be first
	// shifts has one byte for each word of the cache line. The byte is 63 minus the number of the probed bit, or is
	// from 64 to 127 if the word is not probed. Shifting the word left by that amount moves the probed bit into the
	// sign bit, or else gives zero. Vector instructions can do that for several words at once.
	shifts uint64
}

// A LinePlan says how one of a key's cache lines is chosen. Each of the key's cache lines comes from a separate segment
// of the page, whose size is proportional to its number of probes. So a key's cache lines are distinct, and the page
// fills evenly.
type LinePlan struct {
	First, Count uint64   // the segment's start and length, in cache lines
	Probes       int      // 1 to 8
	skips        []uint64 // for each way to choose the probed words, a mask with 0x40 in the bytes of the other words
}

// skipTables holds LinePlan.skips for each number of probes.
var skipTables = func() (t [LineWords + 1][]uint64) {
	for chosen := range 256 {
		var skip uint64
		for w := range LineWords {
			skip |= uint64(^chosen>>w&1) << (8*w + 6)
		}
		n := bits.OnesCount(uint(chosen))
		t[n] = append(t[n], skip)
	}
	return t
}()

// PlanLines returns a LinePlan for each cache line of a key that has k positions.
func PlanLines(k uint32) []LinePlan {
	plan := make([]LinePlan, (k+LineWords-1)/LineWords)
	before := 0
	for i := range plan {
		probes := (int(k) + len(plan) - 1 - i) / len(plan)
		first, end := pageLines*before/int(k), pageLines*(before+probes)/int(k)
		plan[i] = LinePlan{uint64(first), uint64(end - first), probes, skipTables[probes]}
		before += probes
	}
	return plan
}

// shiftsOf computes Line.shifts. x supplies the bit numbers, and the high bits of y choose which words are probed.
func shiftsOf(x, y uint64, skips []uint64) uint64 {
	choice, _ := bits.Mul64(y, uint64(len(skips)))
	return ^x&bitBytes | skips[choice]
}

// oneLine reports whether each key has a single cache line, which means that k is at most 8. The false-positive rate of
// such a filter is so high that collisions of a 64-bit hash do not matter. It therefore uses XXH3-64, which takes half
// the time of XXH3-128.
func (p *Prober) oneLine() bool { return len(p.plan) == 1 }

// onlyLine returns the Line for the hash h in a one-line filter that has the given number of cache lines.
func onlyLine(h, lines uint64, skips []uint64) Line {
	at, y := bits.Mul64(h, lines)
	return Line{at * LineWords, shiftsOf(fold(h, golden), y, skips)}
}

// nthLine returns a key's Line number i, in a filter whose keys have several cache lines.
func (p *Prober) nthLine(h Hash, i int) Line { return p.lineIn(h, i, p.whole()) }

// lineIn returns a key's Line number i in one part of a body.
func (p *Prober) lineIn(h Hash, i int, in Part) Line {
	if p.oneLine() {
		l := onlyLine(h.Hi, in.Pages*pageLines, p.skips)
		return Line{in.First + l.word, l.shifts}
	}
	plan := &p.plan[i]
	x := draw(h, i)
	at, y := bits.Mul64(x*golden, plan.Count)
	return Line{in.Page(h) + (plan.First+at)*LineWords, shiftsOf(x, y, plan.skips)}
}

func (p *Prober) appendPaged(dst []uint64, key []byte) []uint64 {
	if p.oneLine() {
		return onlyLine(p.Hash64(key), p.lines, p.skips).appendPositions(dst)
	}
	h := p.Hash128(key)
	for i := range p.plan {
		dst = p.nthLine(h, i).appendPositions(dst)
	}
	return dst
}

func (l Line) appendPositions(dst []uint64) []uint64 {
	for w := range uint64(LineWords) {
		if shift := uint8(l.shifts >> (8 * w)); shift < 64 {
			dst = append(dst, 64*(l.word+w)+63-uint64(shift))
		}
	}
	return dst
}

// in returns the cache line's words in body.
func (l Line) in(body []uint64) *[LineWords]uint64 {
	return (*[LineWords]uint64)(body[l.word : l.word+LineWords])
}
