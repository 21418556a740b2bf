package picture

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"math/bits"
	"net/netip"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/store"
)

const legendHeight = 80 // in pixels, below the picture

// drawLegend says what the picture shows, and what its colours mean.
func drawLegend(picture *image.Paletted, about *store.Facts) {
	const left, top, perHeat = 16, pictureSide, 3
	paint(picture, image.Rect(0, top, pictureSide, top+legendHeight), grey)
	caption := "each square is a run of the file, row by row"
	switch {
	case about.FilterFacts != nil && len(about.Parts) > 0:
		caption = "each bar is a stage or slot, oldest first; the whole width is its capacity"
	case about.Keys == format.IPv4:
		caption = "each square is a run of addresses, along a Hilbert curve"
	}
	drawText(picture, left, top+20, fmt.Sprintf("%s: %s. Colour is the share that is set.", about.Kind.Noun(), caption))

	paint(picture, image.Rect(left, top+32, left+48, top+52), black)
	drawText(picture, left, top+68, "none")
	at := func(heat uint8) int { return left + 96 + perHeat*int(heat) }
	for h := uint8(1); h <= hottest; h++ {
		paint(picture, image.Rect(at(h), top+32, at(h+1), top+52), h)
	}
	for i := range 5 {
		share := max(float64(i)/4, math.SmallestNonzeroFloat64)
		label := fmt.Sprintf("%d%%", 25*i)
		if !about.Kind.IsFilter() {
			oneIn := uint64(1) << (16 - 4*i)
			share, label = 1/float64(oneIn), "1 in "+number.Commas(oneIn)
		}
		x := at(heat(share, about.Kind))
		paint(picture, image.Rect(x, top+52, x+1, top+57), white)
		drawText(picture, x-len(label)*basicfont.Face7x13.Advance/2, top+68, label)
	}
}

// drawAddresses draws a grid of side × side squares over a picture of count addresses that start at first. It labels
// each square with its CIDR block if it is one, and otherwise with its first address.
func drawAddresses(picture *image.Paletted, side int, first, count uint64) {
	squares, size := uint64(side*side), pictureSide/side
	for i := range squares {
		x, y := hilbert(side, int(i))
		x, y = x*size, y*size
		for along := range size { // Draw the grid only over empty pixels, so that it hides no data.
			for _, p := range []image.Point{{x + along, y}, {x, y + along}} {
				if picture.ColorIndexAt(p.X, p.Y) == black {
					picture.SetColorIndex(p.X, p.Y, grey)
				}
			}
		}
		drawText(picture, x+3, y+13, nameOfAddresses(first+i*count/squares, first+(i+1)*count/squares))
	}
}

func nameOfAddresses(from, to uint64) string {
	start := netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(from))))
	if n := to - from; bits.OnesCount64(n) == 1 && from%n == 0 {
		return netip.PrefixFrom(start, 32-bits.TrailingZeros64(n)).String()
	}
	return start.String()
}

// drawText writes in white with a black shadow, which shows on any colour. y is the baseline.
func drawText(picture *image.Paletted, x, y int, text string) {
	for i, ink := range []image.Image{image.Black, image.White} {
		(&font.Drawer{Dst: picture, Src: ink, Face: basicfont.Face7x13, Dot: fixed.P(x+1-i, y+1-i)}).DrawString(text)
	}
}
