package terminal

import (
	"slices"
	"strings"
	"testing"
)

func TestEscaperHoweverTheWritesAreCut(t *testing.T) {
	const (
		text = "2\t\x1b[2K\r\a\u009b\x9b\u202e\x7f é👩\u200d💻 C:\\a\n"
		want = "2\t" + `\x1b[2K\r\a\u009b\x9b\u202e\x7f` + " é👩\u200d💻 C:\\a\n"
	)
	for size := 1; size <= len(text); size++ {
		var got strings.Builder
		e := escaper{w: &got}
		for piece := range slices.Chunk([]byte(text), size) {
			if n, err := e.Write(piece); n != len(piece) || err != nil {
				t.Fatalf("Write = %d, %v", n, err)
			}
		}
		if got.String() != want {
			t.Errorf("in pieces of %d: %q, want %q", size, got.String(), want)
		}
	}
}
