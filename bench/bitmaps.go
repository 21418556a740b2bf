package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/bits-and-blooms/bitset"
	kelindar "github.com/kelindar/bitmap"

	"github.com/bitstore/bitstore/mmbits"
)

const randomValueCount = 10_000_000

func init() {
	suites = append(suites,
		suite{name: "bitmap-batches", run: bitmapBatches},
		suite{name: "bitmap-counts", run: bitmapCounts},
		suite{name: "bitmap-heap", run: bitmapHeap},
		suite{name: "bitmap-rank", run: bitmapRank},
		suite{name: "bitmap-sort", run: bitmapSort},
	)
	children["bitmap-heap"] = bitmapHeapChild
}

func randomValues(seed uint64, n int) []int64 {
	r, vs := rand.New(rand.NewPCG(seed, 0)), make([]int64, n)
	for i := range vs {
		vs[i] = int64(r.Uint32())
	}
	return vs
}

// liveBitmap returns a live bitmap of every uint32 that holds vs.
func liveBitmap(path string, vs []int64) (*mmbits.Bitmap, error) {
	b, err := mmbits.Create(path, mmbits.Uint32())
	if err != nil {
		return nil, err
	}
	return b, b.SetMany(vs, nil)
}

// bitmapBatches compares with a bitset on the heap, which is not atomic. Both
// have all their pages by then, and every Set changes a bit.
func bitmapBatches(b *bench) error {
	vs := randomValues(1, randomValueCount)
	ours, err := liveBitmap(b.path("live.bits"), vs)
	if err != nil {
		return err
	}
	defer ours.Close()
	peer := bitset.New(1 << 32)
	err = b.compare("set 10M random values in 512 MiB", len(vs),
		side{"SetMany", func() error { return ours.ClearMany(vs, nil) }, func() error { return ours.SetMany(vs, nil) }},
		side{"bitset Set", func() error { peer.ClearAll(); return nil }, func() error {
			for _, v := range vs {
				peer.Set(uint(v))
			}
			return nil
		}})
	if err != nil {
		return err
	}

	asked := randomValues(2, len(vs))
	for i := 0; i < len(asked); i += 2 {
		asked[i] = vs[i]
	}
	found, peerFound := make([]bool, len(asked)), make([]bool, len(asked))
	err = b.compare("look up 10M, half present", len(asked),
		side{name: "HasMany", run: func() error { return ours.HasMany(asked, found) }},
		side{name: "bitset Test", run: func() error {
			for i, v := range asked {
				peerFound[i] = peer.Test(uint(v))
			}
			return nil
		}})
	if err == nil && !slices.Equal(found, peerFound) {
		return errors.New("the answers differ")
	}
	return err
}

// bitmapCounts uses live files, since a sealed one has its count on record.
func bitmapCounts(b *bench) error {
	var ours [2]*mmbits.Bitmap
	var peers [2]kelindar.Bitmap
	for i := range ours {
		vs := randomValues(uint64(i), randomValueCount)
		var err error
		if ours[i], err = liveBitmap(b.path(fmt.Sprint(i, ".bits")), vs); err != nil {
			return err
		}
		defer ours[i].Close()
		if err := ours[i].Sync(); err != nil {
			return err
		}
		peers[i] = make(kelindar.Bitmap, 1<<32/64)
		for _, v := range vs {
			peers[i].Set(uint32(v))
		}
	}
	var n, peerN uint64
	agreeing := func(err error) error {
		if err == nil && n != peerN {
			return fmt.Errorf("counted %d, but the peer %d", n, peerN)
		}
		return err
	}
	err := agreeing(b.compare("count 512 MiB", 1,
		side{name: "Count", run: func() (err error) { n, err = ours[0].Count(); return err }},
		side{name: "kelindar Count", run: func() error { peerN = uint64(peers[0].Count()); return nil }}))
	if err != nil {
		return err
	}
	// The peer intersects in place. The copy that it therefore needs is not timed.
	var scratch kelindar.Bitmap
	return agreeing(b.compare("size of an intersection", 1,
		side{name: "IntersectCount", run: func() (err error) { n, err = mmbits.IntersectCount(ours[:]...); return err }},
		side{"kelindar And, Count", func() error { peers[0].Clone(&scratch); return nil }, func() error {
			scratch.And(peers[1])
			peerN = uint64(scratch.Count())
			return nil
		}}))
}

// bitmapRank asks a sealed file at random, one call at a time. A ratio of 0.33 means
// that a call takes as long as three calls of Has.
func bitmapRank(b *bench) error {
	path := b.path("sealed.bits")
	if err := buildRandom(path, mmbits.Uint32(), randomValueCount); err != nil {
		return err
	}
	bitmap, err := mmbits.Open(path, mmbits.Preload())
	if err != nil {
		return err
	}
	defer bitmap.Close()
	var count uint64
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	first, err := side{run: func() (err error) { count, err = bitmap.Rank(math.MaxUint32); return err }}.time()
	if err != nil {
		return err
	}
	runtime.ReadMemStats(&after)

	values, places := randomValues(2, 1_000_000), randomValues(3, 1_000_000)
	for i := range places {
		places[i] %= int64(count)
	}
	each := func(name string, args []int64, call func(int64) error) side {
		return side{name: name, run: func() error {
			for _, arg := range args {
				if err := call(arg); err != nil {
					return err
				}
			}
			return nil
		}}
	}
	has := each("Has", values, func(v int64) error { _, err := bitmap.Has(v); return err })
	for _, ours := range []side{
		each("Rank", values, func(v int64) error { _, err := bitmap.Rank(v); return err }),
		each("Select", places, func(n int64) error { _, _, err := bitmap.Select(uint64(n)); return err }),
	} {
		if err := b.compare("10M random values in 512 MiB, sealed", len(values), ours, has); err != nil {
			return err
		}
	}
	b.note(fmt.Sprintf("The first call took %s, and allocated %.2f%% of the file's size.",
		nanoseconds(float64(first)), 100*float64(after.TotalAlloc-before.TotalAlloc)/(512<<20)))
	return nil
}

func bitmapSort(b *bench) error {
	if err := need("sort"); err != nil {
		return err
	}
	if _, err := b.bitsctl(); err != nil {
		return err
	}
	var text []byte
	for _, v := range randomValues(1, randomValueCount) {
		text = append(strconv.AppendInt(text, v, 10), '\n')
	}
	if err := os.WriteFile(b.path("numbers.txt"), text, 0o666); err != nil {
		return err
	}
	ours := b.script("build, list", "bitsctl build n.bits numbers.txt --kind bitmap; bitsctl list n.bits > ours.txt")
	peer := b.script("sort -un", "sort -un numbers.txt > sort.txt")
	ours.prepare = func() error { return b.shell("rm -f n.bits ours.txt") }
	peer.prepare = func() error { return b.shell("rm -f sort.txt") }
	if err := b.compare("sort and dedupe 10M random uint32", 1, ours, peer); err != nil {
		return err
	}
	return b.shell("cmp ours.txt sort.txt")
}

// bitmapHeap measures in a process of its own, whose heap no other suite has grown.
func bitmapHeap(b *bench) error {
	out, err := child("bitmap-heap", b.path("uint32.bits"), b.path("wide.bits"), b.path("union.bits")).Output()
	if err != nil {
		return err
	}
	b.note(fmt.Sprintf("Peak Go heap to build, combine, verify and list bitmaps of 512 MiB and, sparse, 128 GiB: %s MiB", out))
	return nil
}

func bitmapHeapChild(paths []string) error {
	var inputs []*mmbits.Bitmap
	for i, c := range []mmbits.Config{mmbits.Uint32(), {Min: -3, Max: 1 << 40, Sparse: true}} {
		if err := buildRandom(paths[i], c, []int{randomValueCount, 20_000}[i]); err != nil {
			return err
		}
		b, err := mmbits.Open(paths[i])
		if err != nil {
			return err
		}
		defer b.Close()
		inputs = append(inputs, b)
	}
	if err := mmbits.Union(paths[2], mmbits.Config{}, inputs...); err != nil {
		return err
	}
	union, err := mmbits.Open(paths[2], mmbits.Verify())
	if err != nil {
		return err
	}
	defer union.Close()
	for _, err := range union.All() {
		if err != nil {
			return err
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory) // HeapSys is the most that the heap has ever been.
	fmt.Printf("%.0f", float64(memory.HeapSys)/(1<<20))
	return nil
}

func buildRandom(path string, c mmbits.Config, n int) error {
	b, err := mmbits.NewBuilder(path, c)
	if err != nil {
		return err
	}
	defer b.Close()
	r := rand.New(rand.NewPCG(1, 0))
	for range n {
		if err := b.Add(r.Int64N(c.Max)); err != nil {
			return err
		}
	}
	return b.Commit()
}
