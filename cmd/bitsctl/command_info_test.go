package main

import (
	"image/png"
	"strings"
	"testing"
)

func TestInfoWritesAPicture(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	succeed(t, dir, "0\n", "build", "f.bits", "--kind", "bitmap", "--range", "0..15")
	succeed(t, dir, "", "info", "f.bits", "--png", "f.png")
	picture := must(png.Decode(strings.NewReader(readText(dir, "f.png"))))
	set, _, _, _ := picture.At(100, 100).RGBA()
	if unset, _, _, _ := picture.At(900, 100).RGBA(); set == 0 || unset != 0 {
		t.Errorf("a value that is set has the red %d, and one that is not %d", set, unset)
	}
}
