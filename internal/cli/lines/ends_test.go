package lines

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFindEndsAgreesWithALoop(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var space [window + endsSlack]int32
	for range 2000 {
		from, oneIn := r.IntN(100), 1<<r.IntN(9)
		ends := [][2]byte{{'\n', '\r'}, {0, 0}}[r.IntN(2)]
		text := make([]byte, from+min(r.IntN(2*window), window))
		var want []int32
		for i := range text {
			if text[i] = byte(r.Uint32()); r.IntN(oneIn) == 0 {
				text[i] = ends[r.IntN(2)]
			}
			if i >= from && slices.Contains(ends[:], text[i]) {
				want = append(want, int32(i))
			}
		}
		if !slices.Equal(findEnds(&space, text, from, ends[0], ends[1]), want) ||
			!slices.Equal(appendEndsGo(nil, text, from, ends[0], ends[1]), want) {
			t.Fatalf("wrong ends in %q from %d", text, from)
		}
	}
}
