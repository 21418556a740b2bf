// Package picture draws an image of how full a file is, for "bitsctl info --png".
package picture

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
)

const (
	pictureSide = 1024 // in pixels
	mostSquares = 256  // along a side; for all of IPv4, a square is then a /16
)

// The picture's palette.
const (
	black   = 0
	hottest = 253 // the palette index for a full part; that for a nearly empty part is 1
	grey    = 254
	white   = 255
)

// Draw returns a picture of how full each part of f is.
func Draw(f *store.File, about *store.Facts) (*image.Paletted, error) {
	picture := image.NewPaletted(image.Rect(0, 0, pictureSide, pictureSide+legendHeight), heatPalette())
	if about.FilterFacts != nil && len(about.Parts) > 0 {
		drawParts(picture, about, time.Now())
	} else if err := drawDensity(picture, f); err != nil {
		return nil, err
	}
	drawLegend(picture, about)
	return picture, nil
}

// drawDensity draws a square for each run of the file's cells.
func drawDensity(picture *image.Paletted, f *store.File) error {
	// Single bits of a filter are random noise, so each square covers many bits.
	cellsEach := uint64(1)
	if f.Header.Kind.IsFilter() {
		cellsEach = 256
	}
	side := mostSquares
	for side > 1 && uint64(side*side)*cellsEach > f.Header.M {
		side /= 2
	}
	parts := make([]float64, side*side)
	if err := f.Density(parts); err != nil {
		return err
	}

	scale := pictureSide / side
	for i, share := range parts {
		x, y := i%side, i/side
		if f.Header.Keys == format.IPv4 {
			x, y = hilbert(side, i)
		}
		paint(picture, image.Rect(x*scale, y*scale, (x+1)*scale, (y+1)*scale), heat(share, f.Header.Kind))
	}
	if f.Header.Keys == format.IPv4 {
		drawAddresses(picture, min(side, 8), uint64(f.Header.Min), f.Header.M)
	}
	return nil
}

func paint(picture *image.Paletted, r image.Rectangle, colour uint8) {
	row := bytes.Repeat([]byte{colour}, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		copy(picture.Pix[picture.PixOffset(r.Min.X, y):], row)
	}
}

// heat returns the palette index for the fraction of cells that are set. Only exactly zero is black. Sets of integers
// are often very sparse, so their scale is logarithmic.
func heat(share float64, kind format.Kind) uint8 {
	if share == 0 {
		return black
	}
	if !kind.IsFilter() {
		share = max(1+math.Log2(share)/16, 0)
	}
	return 1 + uint8((hottest-1)*share)
}

// heatPalette returns black, then a gradient of increasing lightness from blue through red to yellow,
// and then grey and white.
func heatPalette() color.Palette {
	stops := [][3]float64{{50, 60, 170}, {150, 50, 170}, {225, 80, 90}, {250, 160, 50}, {255, 250, 170}}
	palette := color.Palette{color.Black}
	for i := range hottest {
		at := float64(i) / (hottest - 1) * float64(len(stops)-1)
		low := min(int(at), len(stops)-2)
		mix := func(c int) uint8 { return uint8(stops[low][c] + (stops[low+1][c]-stops[low][c])*(at-float64(low))) }
		palette = append(palette, color.RGBA{mix(0), mix(1), mix(2), 255})
	}
	return append(palette, color.Gray{Y: 60}, color.White)
}

// hilbert returns square i of the Hilbert curve through a grid, whose side is a
// power of two. It runs from the top left to the top right, as in the usual maps
// of IPv4, and makes each CIDR block a square or half of one.
func hilbert(side, i int) (x, y int) {
	for size := 1; size < side; size, i = 2*size, i/4 {
		switch i % 4 {
		case 0:
			x, y = y, x
		case 1:
			y += size
		case 2:
			x, y = x+size, y+size
		case 3:
			x, y = 2*size-1-y, size-1-x
		}
	}
	return x, y
}

// drawParts draws a bar for each stage or slot, oldest first. A bar's length shows the fraction of the capacity that
// is used, and its colour the fraction of the bits that are set.
func drawParts(picture *image.Paletted, a *store.Facts, now time.Time) {
	height := pictureSide / len(a.Parts)
	for i, p := range a.Parts {
		if p.SetBits == 0 || !p.Until.IsZero() && !p.Until.After(now) {
			continue
		}
		length := max(int(min(float64(p.EstimatedItems)/float64(p.Capacity), 1)*pictureSide), 1)
		paint(picture, image.Rect(0, i*height+height/8, length, (i+1)*height-height/8), heat(float64(p.SetBits)/float64(p.M), a.Kind))
	}
}
