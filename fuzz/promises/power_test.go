package promises

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// mix returns what a power cut may leave: each sector as it was in any of the states.
func mix(random *rand.Rand, states [][]byte) []byte {
	const sector = 512
	unit := sector << (3 * random.IntN(2)) // or whole pages
	file := bytes.Clone(states[0])
	for at := 0; at < len(file); at += unit {
		copy(file[at:min(at+unit, len(file))], states[random.IntN(len(states))][at:])
	}
	return file
}

func TestPowerCutKeepsSyncedKeys(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		kept, removed := kinds.Keys(0, 500), kinds.Keys(500, 500)
		f := create(t, k, path, tiny, append(kept, removed...))
		add(t, f, kept[:100])
		check(t, f.Sync())
		synced, states := counts(t, f, kept[:100]), [][]byte{read(t, path)}
		add(t, f, kinds.Keys(1000, 500))
		states = append(states, read(t, path))
		if k.Removes {
			for _, key := range append(removed, kinds.Keys(1000, 250)...) {
				_, err := f.Remove(key)
				check(t, err)
			}
			states = append(states, read(t, path))
		}
		random := seeded()
		for range rounds(100, 5000) {
			after, err := k.OpenBytes(mix(random, states), verified)
			check(t, err)
			wantKeys(t, after, kept)
			for key, n := range counts(t, after, kept[:100]) {
				if k.Counts && n < 2 || k.Exact && n != synced[key] {
					t.Fatalf("key %d was synced with count %d, and has %d", key, synced[key], n)
				}
			}
		}
		write(t, path+".after", mix(random, states))
		after := open(t, k, path+".after", writable)
		add(t, after, removed)
		if k.Seals {
			check(t, after.Seal())
		}
		wantSound(t, k, path+".after", kinds.Keys(0, 1000))
	})
}

// Once the body is on disk, as TestSealWaitsForTheBody shows, one sector decides.
func TestSealChangesOneSector(t *testing.T) {
	eachKindThat(t, sealsInPlace, func(t *testing.T, k kinds.Kind, path string) {
		f := create(t, k, path, tiny, kinds.Keys(0, 500))
		all, syncs := states(t, path, func() { check(t, f.Seal()) })
		// An expiring filter's goroutine may write and sync too, so the body is what the last sync before the seal saw.
		sealed := all[len(all)-1]
		var live []byte
		for _, i := range syncs {
			if !bytes.Equal(all[i][:format.HeaderSize], sealed[:format.HeaderSize]) {
				live = all[i]
			}
		}
		if live == nil || !bytes.Equal(live[512:], sealed[512:]) {
			t.Error("sealing must change the first 512 bytes, and no others")
		}
	})
}
