package main

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"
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

func TestPicture(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	succeed(t, dir, "0\n1\n2\n3\n15\n", "build", "f.bits", "--kind", "bitmap", "--range", "0..15")
	succeed(t, dir, "", "info", "f.bits", "--png", "f.png")
	picture := must(png.Decode(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "f.png"))))))
	got := ""
	for y := pictureSide / 8; y < pictureSide; y += pictureSide / 4 {
		for x := pictureSide / 8; x < pictureSide; x += pictureSide / 4 {
			red, _, _, _ := picture.At(x, y).RGBA()
			got += map[bool]string{false: ".", true: "#"}[red > 0]
		}
		got += " "
	}
	if want := "#### .... .... ...# "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
