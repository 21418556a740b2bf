package lines

import (
	"bytes"
	"testing"
)

func TestPlainASCIIMissesNoByteAtAnyPlace(t *testing.T) {
	for name, isPlain := range map[string]func([]byte) bool{"the kernel": isPlainASCII, "its twin in Go": isPlainASCIIGo} {
		for size := range 150 {
			text := bytes.Repeat([]byte{1, 127, 'a'}, size)[:size]
			for at := range text {
				old := text[at]
				for c, want := range map[byte]bool{0: false, 1: true, 127: true, 128: false, 129: false, 255: false} {
					if text[at] = c; isPlain(text) != want {
						t.Fatalf("%s: with the byte %d at %d of %d, want %v", name, c, at, size, want)
					}
				}
				text[at] = old
			}
		}
	}
}
