package picture

import (
	"bytes"
	"errors"
	"image"
	"path/filepath"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/mmbits"
)

func TestHilbert(t *testing.T) {
	const side = 16
	seen, last := map[image.Point]bool{}, image.Pt(-1, 0)
	for i := range side * side {
		p := image.Pt(hilbert(side, i))
		if step := p.Sub(last); seen[p] || step.X*step.X+step.Y*step.Y != 1 || !p.In(image.Rect(0, 0, side, side)) {
			t.Fatalf("square %d is %v, after %v", i, p, last)
		}
		seen[p], last = true, p
	}
	if last != image.Pt(side-1, 0) {
		t.Errorf("the curve ends at %v", last)
	}
}

// drawn returns the picture of a bitmap of some values.
func drawn(t *testing.T, c mmbits.Config, values ...int64) *image.Paletted {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "f.bits")
	b, err := mmbits.Create(path, c)
	check(err)
	check(errors.Join(b.SetMany(values, nil), b.Close()))
	f, err := store.Open(path)
	check(err)
	defer f.Close()
	about, err := f.Describe()
	check(err)
	picture, err := Draw(f, about)
	check(err)
	return picture
}

func TestPicture(t *testing.T) {
	picture := drawn(t, mmbits.Config{Max: 15}, 0, 1, 2, 3, 15)
	if got, want := sketch(picture), "#### .... .... ...# "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPictureOfParts(t *testing.T) {
	now := time.Now()
	picture := image.NewPaletted(image.Rect(0, 0, pictureSide, pictureSide), heatPalette())
	part := func(keys uint64, until time.Duration) store.PartFacts {
		return store.PartFacts{M: 1000, SetBits: keys * 5, Capacity: 100, EstimatedItems: keys, Until: now.Add(until)}
	}
	parts := []store.PartFacts{part(100, -time.Second), part(150, time.Second), part(50, time.Hour), {M: 1000, Capacity: 100}}
	drawParts(picture, &store.Facts{Kind: format.Expiring, FilterFacts: &store.FilterFacts{Parts: parts}}, now)
	if got, want := sketch(picture), ".... #### ##.. .... "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// sketch shows which of 4 × 4 points of a picture are not black.
func sketch(picture image.Image) (got string) {
	for y := pictureSide / 8; y < pictureSide; y += pictureSide / 4 {
		for x := pictureSide / 8; x < pictureSide; x += pictureSide / 4 {
			red, _, _, _ := picture.At(x, y).RGBA()
			got += map[bool]string{false: ".", true: "#"}[red > 0]
		}
		got += " "
	}
	return got
}

func TestLegend(t *testing.T) {
	picture := drawn(t, mmbits.Config{Min: 10 << 24, Max: 10<<24 + 1<<16 - 1, Keys: mmbits.IPv4})
	if above := picture.Pix[:picture.PixOffset(0, pictureSide)]; !bytes.Contains(above, []byte{white}) || bytes.Contains(above, []byte{1}) {
		t.Error("want addresses, and no heat, in the picture of an empty file")
	}
	for colour := range 256 {
		if !bytes.Contains(picture.Pix[picture.PixOffset(0, pictureSide):], []byte{byte(colour)}) {
			t.Errorf("the legend lacks colour %d", colour)
		}
	}
	for span, want := range map[[2]uint64]string{{0, 1 << 32}: "0.0.0.0/0", {10 << 24, 11 << 24}: "10.0.0.0/8", {2, 6}: "0.0.0.2", {8, 11}: "0.0.0.8"} {
		if got := nameOfAddresses(span[0], span[1]); got != want {
			t.Errorf("%v is named %s, want %s", span, got, want)
		}
	}
}
