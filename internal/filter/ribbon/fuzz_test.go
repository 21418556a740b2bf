package ribbon

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

// FuzzDamagedPage puts any trailer on a page. A lookup must end, read nothing
// outside that page, and get the same answer from every kernel.
func FuzzDamagedPage(f *testing.F) {
	for _, last := range []uint64{0, 63, 64, 65, 2044, 2045, 4088, 4089, 1<<64 - 1, 1<<64 - 8, 0x8102040810207040, 0x7efdfbf7efdf8047} {
		for _, hi := range []uint64{0, 1 << 63, 1<<64 - 1} {
			f.Add(last, hi, ^hi, []byte{})
		}
	}
	r := rand.New(rand.NewPCG(19, 20))
	sound := solved(f, randomHashes(r, 4000), 0, 1, 1, 4000)
	f.Add(sound[pageWords-1], r.Uint64(), r.Uint64(), []byte{1, 2, 3})
	whole := newTable(fencedPage(f), 0)

	f.Fuzz(func(t *testing.T, last, hi, lo uint64, damage []byte) {
		copy(whole.body, sound)
		for ; len(damage) >= 9; damage = damage[9:] {
			whole.body[2*int(damage[0])] ^= binary.LittleEndian.Uint64(damage[1:])
		}
		whole.body[pageWords-1] = last
		h := Hash{Hi: hi, Lo: lo}
		want := hasHashGo(&whole, h)
		if rate := exactRate(whole.body); !(rate > 0 && rate <= 1) || rate == 1 && !want {
			t.Fatalf("the rate is %v, and the answer %v", rate, want)
		}
		for usable := range kernels() {
			if !usable {
				break
			}
			var g group
			begin(&whole, &[lanes]Hash{3: h}, &g)
			ask(&whole, &g)
			checkAnswers(t, &whole, h, &g, 3, want)
		}
	})
}
