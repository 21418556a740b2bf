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

	bitBytes = 0x3f3f3f3f3f3f3f3f // a bit number in each byte
)

// A Line is the probes of one key in one cache line.
type Line struct {
	word uint64 // the index of its first word; words.PrefetchRecords needs this field first
	// shifts has a byte for each word: 63 less the bit that is probed, or 64
	// to 127 if none is. Shifting a word left by it leaves that bit in the
	// sign, or nothing, which is one vector instruction for the whole line.
	shifts uint64
}

// LinePlan says how a key's i-th line is chosen. Each has a segment of the page
// to itself, in proportion to its probes, so a key's lines are distinct and the
// page fills evenly.
type LinePlan struct {
	First, Count uint64   // the segment, in lines
	Probes       int      // 1 to 8
	skips        []uint64 // for each choice of words, 0x40 in the bytes of the others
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

// PlanLines returns the plan of each of the lines of a key with k positions.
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

// shiftsOf takes the bits from x, and the choice of words from the top of y.
func shiftsOf(x, y uint64, skips []uint64) uint64 {
	choice, _ := bits.Mul64(y, uint64(len(skips)))
	return ^x&bitBytes | skips[choice]
}

// oneLine reports whether k is at most 8. Such a filter has too high a rate to
// notice 64-bit collisions, so it uses XXH3-64, which takes half the time.
func (p *Prober) oneLine() bool { return len(p.plan) == 1 }

// onlyLine returns the line of a key in a one-line filter of so many lines.
func onlyLine(h, lines uint64, skips []uint64) Line {
	at, y := bits.Mul64(h, lines)
	return Line{at * LineWords, shiftsOf(fold(h, golden), y, skips)}
}

// nthLine returns line i of a key in a filter of several.
func (p *Prober) nthLine(h Hash, i int) Line { return p.lineIn(h, i, p.whole()) }

// lineIn returns line i of a key in one part of a body.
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

// in returns the line's words in body.
func (l Line) in(body []uint64) *[LineWords]uint64 {
	return (*[LineWords]uint64)(body[l.word : l.word+LineWords])
}
