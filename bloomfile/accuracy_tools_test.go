//go:build tools

package bloomfile_test

import (
	"bytes"
	"os"
	"testing"
)

// The words are Debian's wamerican-insane. When they run out, they go on in pairs.
func TestRateOnRealWords(t *testing.T) {
	words := bytes.Fields(must(os.ReadFile("/usr/share/dict/american-english-insane")))
	n := uint64(len(words))
	phrase := func(dst []byte, i uint64) []byte {
		if dst = append(dst, words[i%n]...); i >= n {
			dst = append(append(dst, ' '), words[i/n]...)
		}
		return dst
	}
	testRates(t, map[string]source{"words": phrase}, []uint64{3, n / 2}, 20_000_000)
}
