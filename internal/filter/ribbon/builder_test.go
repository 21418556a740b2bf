package ribbon

import (
	"cmp"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/spill"
)

func newDraft(t *testing.T, pages uint64) *mapped.Draft {
	t.Helper()
	h := format.Header{Kind: format.RibbonFilter, Layout: format.Ribbon, Width: 1, M: pages * pageBits}
	d, err := mapped.NewDraft(filepath.Join(t.TempDir(), "f"), h, mapped.Storage{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(d.Close)
	return d
}

func startBuilder(t *testing.T, d *mapped.Draft, memory uint64) *builder {
	t.Helper()
	b, err := newBuilder(d, memory)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b.(*builder)
}

func TestRepeatsOfOneKeyTakeNoRoom(t *testing.T) {
	d := newDraft(t, 1)
	b, keys := startBuilder(t, d, 1), slices.Repeat([][]byte{[]byte("zebra")}, 256)
	for range 1000 {
		b.Add(0, keys)
	}
	if held := b.buckets.largest(); held != 1 || b.buckets.file != nil {
		t.Errorf("%d hashes are held, or some were spilled", held)
	}
	if err := b.Finish(); err != nil || d.Header.Items != 1 {
		t.Errorf("%d items: %v", d.Header.Items, err)
	}
}

func TestSorterNeedsNoMoreRoomForAnyHashes(t *testing.T) {
	r := rand.New(rand.NewPCG(15, 16))
	for name, hash := range map[string]func() Hash{
		"even":                 func() Hash { return randomHash(r) },
		"few, often repeated":  func() Hash { return Hash{Hi: r.Uint64N(100), Lo: 1} },
		"alike for 40 bits":    func() Hash { return Hash{Hi: 1<<63 | r.Uint64()>>40, Lo: r.Uint64()} },
		"alike in 14 of 16 B":  func() Hash { return Hash{Hi: 1 << 63, Lo: r.Uint64N(1 << 13)} },
		"on the range's edges": func() Hash { return Hash{Hi: 4 + r.Uint64N(2) - 10*r.Uint64N(2), Lo: r.Uint64N(1000)} },
	} {
		hashes, within := make([]Hash, 3*leastSorted), hashRange{5, math.MaxUint64 - 5}
		for i := range hashes {
			hashes[i] = hash()
		}
		dir := t.TempDir() // It is removed after the files are closed, as Windows needs.
		b := newBuckets(func() (*spill.File, error) { return spill.InFolder(dir) }, 0, leastSorted)
		t.Cleanup(b.close)
		if err := b.newDealer(make([]Hash, leastSorted)).deal(hashes); err != nil {
			t.Fatal(err)
		}
		var got []Hash
		s := sorter{make([]Hash, leastSorted), make([]Hash, leastSorted), sortDistinct}
		err := s.within(b, within)(func(batch []Hash) error {
			got = append(got, batch...)
			return nil
		})
		want := slices.DeleteFunc(sortDistinct(hashes, slices.Clone(hashes)), func(h Hash) bool { return h.Hi < within.first || h.Hi > within.last })
		if err != nil || len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d hashes came out, want %d in order: %v", name, len(got), len(want), err)
		}
	}
}

// Past a size, the runs and the writes end where huge pages do.
func TestBuilderWritesEveryPageOnce(t *testing.T) {
	for _, pages := range []uint64{1, 2, 33, 4*chunkPages + 3} {
		d := newDraft(t, pages)
		b, hashes := startBuilder(t, d, leastForCore), randomHashes(rand.New(rand.NewPCG(17, pages)), 5000)
		if err := b.lanes[0].deal(hashes); err != nil {
			t.Fatal(err)
		}
		if err := b.Finish(); err != nil {
			t.Fatal(err)
		}
		want := solved(t, hashes, 0, pages, pages, 1000)
		var digest format.Digest
		digest.Add(format.HeaderSize, mapped.Bytes(want))
		if d.Header.Items != 5000 || d.Digest().Sum != digest.Sum {
			t.Errorf("%d pages: %d items, or the wrong pages were written", pages, d.Header.Items)
		}
	}
}

// A Run has a fixed amount of memory, however often a key comes, and gives the pages of a whole build.
func TestRunsSolveAsOneBuildDoes(t *testing.T) {
	const pages = 7
	hashes := randomHashes(rand.New(rand.NewPCG(1, 2)), 20_000)
	want, got, total := solved(t, hashes, 0, pages, pages, 1000), []uint64(nil), uint64(0)
	for _, span := range [][2]uint64{{0, 3}, {3, 3}, {3, 4}, {4, pages}} {
		r, err := NewRun(span[0], span[1], pages, 1, t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		for _, h := range append(slices.Repeat(hashes[:1], 100_000), hashes...) {
			if number, _ := locate(h, pages); number >= span[0] && number < span[1] {
				err = cmp.Or(err, r.Add(h))
			}
		}
		keys, errFinish := r.Finish(func(page []uint64) error { got = append(got, page...); return nil })
		if total += keys; err != nil || errFinish != nil {
			t.Fatal(err, errFinish)
		}
		r.Close()
	}
	if total != uint64(len(hashes)) || !slices.Equal(got, want) {
		t.Errorf("%d keys of %d, or other pages", total, len(hashes))
	}
}

func TestARangeOfHashesEndsWithItsLastPage(t *testing.T) {
	for _, pages := range []uint64{3, 7, 1 << 20} {
		r := rangeOf(1, 2, pages)
		for hash, want := range map[uint64]uint64{r.first - 1: 0, r.first: 1, r.last: 1, r.last + 1: 2} {
			if got, _ := locate(Hash{Hi: hash}, pages); got != want {
				t.Errorf("of %d pages, the hash %x is in page %d, want %d", pages, hash, got, want)
			}
		}
	}
}
