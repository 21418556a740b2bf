package bloomfile_test

import (
	"bytes"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

func builtCounting(t *testing.T, c bloomfile.Config, keys [][]byte) *bloomfile.Counting {
	t.Helper()
	return keep(t, must(bloomfile.OpenCounting(build(t, tempPath(t), c, keys, nil))))
}

func TestUnionOfPartsIsTheWholeBuild(t *testing.T) {
	keys := append(keysOf(0, 9000), slices.Repeat(keysOf(0, 1), 20)...)
	for _, c := range []bloomfile.Config{
		small,
		{Capacity: 3e6, FPRate: 1e-4, Labels: map[string]string{"date": "today"}},
		{Bits: 100_000_001, Hashes: 1, Layout: bloomfile.Classic, Sparse: true},
	} {
		out := tempPath(t)
		must(bloomfile.Union(out, built(t, c, keys[6000:], nil), built(t, c, keys[:3000], nil), built(t, c, keys[3000:6000], nil)))
		if !bytes.Equal(must(os.ReadFile(out)), must(os.ReadFile(build(t, tempPath(t), c, keys, nil)))) {
			t.Errorf("%+v: the union differs from one build", c)
		}
	}
	c, out := small, tempPath(t)
	c.Width = 4
	must(bloomfile.Union(out, builtCounting(t, c, keys[:9010]), builtCounting(t, c, keys[9010:])))
	if !bytes.Equal(must(os.ReadFile(out)), must(os.ReadFile(build(t, tempPath(t), c, keys, nil)))) {
		t.Error("the union of counting filters differs from one build")
	}
}

func TestIntersectionAndOverlap(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		a, b, out := built(t, c, keysOf(0, 6000), nil), built(t, c, keysOf(4000, 9000), nil), tempPath(t)
		check(t, bloomfile.Intersect(out, a, b))
		both, asked := keep(t, must(bloomfile.Open(out))), keysOf(0, 12_000)
		inA, inB := answers(t, a, asked), answers(t, b, asked)
		for i, got := range answers(t, both, asked) {
			if got != (inA[i] && inB[i]) {
				t.Fatalf("%q: %v, but the inputs say %v and %v", asked[i], got, inA[i], inB[i])
			}
		}
		wantNear(t, "Items", must(both.Items()), 2000, 100)
		reversed := tempPath(t)
		if check(t, bloomfile.Intersect(reversed, b, a)); !bytes.Equal(must(os.ReadFile(out)), must(os.ReadFile(reversed))) {
			t.Error("the order of the inputs shows")
		}

		o := must(bloomfile.EstimateOverlap(a, b))
		wantNear(t, "A", o.A, 6000, 100)
		wantNear(t, "B", o.B, 5000, 100)
		wantNear(t, "Union", o.Union, 9000, 100)
		wantNear(t, "Common", o.Common, 2000, 100)

		live := keep(t, must(bloomfile.Create(tempPath(t), c)))
		must(live.UnionWith(a, a))
		if !must(bloomfile.Equal(live, a)) || must(bloomfile.Equal(live, b)) {
			t.Error("UnionWith did not make a copy of a")
		}
		wantNear(t, "Items after UnionWith", must(live.Items()), 6000, 100)
		must(live.IntersectWith(b))
		if !must(bloomfile.Equal(live, both)) {
			t.Error("IntersectWith differs from Intersect")
		}
		wantNear(t, "Items after IntersectWith", must(live.Items()), 2000, 100)
	})
}

func TestIntersectionEstimates(t *testing.T) {
	a, out := built(t, small, keysOf(0, 6000), nil), tempPath(t)
	for want, others := range map[uint64][]*bloomfile.Filter{
		6000: {a},
		5999: nil,
		0:    {built(t, small, keysOf(6000, 9000), nil)},
		1000: {built(t, small, append(keysOf(0, 1000), keysOf(7000, 9000)...), nil), built(t, small, append(keysOf(0, 1000), keysOf(9000, 14_000)...), nil)},
	} {
		check(t, bloomfile.Intersect(out, append(others, a)...))
		f := must(bloomfile.Open(out))
		wantNear(t, "Items", must(f.Items()), want, 100)
		check(t, f.Close())
	}
}

func TestCountingFiltersCombineLive(t *testing.T) {
	c := small
	c.Width = 8
	twice, live := builtCounting(t, c, slices.Repeat(keysOf(0, 10), 2)), keep(t, must(bloomfile.CreateCounting(tempPath(t), c)))
	must(live.UnionWith(twice, twice))
	if n := must(live.CountString("key-0")); n != 4 || must(live.Items()) != 40 {
		t.Errorf("after the union: count %d, Items %d", n, must(live.Items()))
	}
	must(live.IntersectWith(builtCounting(t, c, slices.Repeat(keysOf(0, 1), 3))))
	if kept, gone := must(live.CountString("key-0")), must(live.CountString("key-1")); kept != 3 || gone != 0 {
		t.Errorf("after the intersection: counts %d and %d", kept, gone)
	}
}

func TestAllowlistsInCombinations(t *testing.T) {
	c := bloomfile.Config{Bits: 32768, Hashes: 2}
	a, b := built(t, c, keysOf(0, 8000), keysOf(8000, 20_000)), built(t, c, keysOf(6000, 12_000), append(keysOf(0, 6000), keysOf(12_000, 20_000)...))
	union, both := tempPath(t), tempPath(t)
	if dropped, want := must(bloomfile.Union(union, a, b)), must(a.Stats()).Allowlist+must(b.Stats()).Allowlist; dropped != want || want == 0 {
		t.Errorf("dropped %d entries of %d", dropped, want)
	}
	wantAll(t, keep(t, must(bloomfile.Open(union))), keysOf(0, 12_000), true)

	check(t, bloomfile.Intersect(both, a, b))
	exact := keep(t, must(bloomfile.Open(both)))
	wantAll(t, exact, keysOf(6000, 8000), true)
	wantAll(t, exact, append(keysOf(0, 6000), keysOf(8000, 20_000)...), false)
	if must(bloomfile.Equal(a, built(t, c, keysOf(0, 8000), nil))) {
		t.Error("Equal ignores the allowlist")
	}
}

func TestUnlikeFiltersDoNotCombine(t *testing.T) {
	seeded := small
	seeded.Seed = 7
	a, b, out := built(t, small, keysOf(0, 10), nil), built(t, seeded, keysOf(0, 10), nil), tempPath(t)
	live := keep(t, must(bloomfile.Create(tempPath(t), small)))
	_, union := bloomfile.Union(out, a, b)
	_, into := live.UnionWith(a, b)
	_, overlap := bloomfile.EstimateOverlap(a, b)
	for _, err := range []error{union, into, overlap, bloomfile.Intersect(out, a, b)} {
		wantError(t, err, bloomfile.ErrIncompatible, "seed is 7")
	}
	wantError(t, bloomfile.Intersect[*bloomfile.Filter](out), nil, "no filter")
	wantError(t, bloomfile.Intersect(out, a, nil), nil, "nil")
	_, err := a.UnionWith(a)
	wantError(t, err, bloomfile.ErrSealed)
	wantEmpty(t, filepath.Dir(out))
	if must(live.Stats()).SetBits != 0 || must(bloomfile.Equal(a, b)) {
		t.Error("the destination was touched, or unlike filters are equal")
	}
	check(t, b.Close())
	_, err = bloomfile.Equal(a, b)
	wantError(t, err, fs.ErrClosed)
}

func TestOperandThatWasNeverOpenedIsAnError(t *testing.T) {
	live, out := keep(t, must(bloomfile.Create(tempPath(t), small))), tempPath(t)
	for _, bad := range []*bloomfile.Filter{nil, {}} {
		_, union := bloomfile.Union(out, bad, live)
		_, into := live.UnionWith(bad)
		_, equal := bloomfile.Equal(live, bad)
		_, overlap := bloomfile.EstimateOverlap(bad, live)
		for _, err := range []error{union, into, equal, overlap, bloomfile.Intersect(out, live, bad)} {
			wantError(t, err, nil, "nil, or was never opened")
		}
	}
}

func TestMergingNothingChangesNothing(t *testing.T) {
	live := keep(t, must(bloomfile.CreateCounting(tempPath(t), small)))
	check(t, live.AddMany(slices.Repeat(keysOf(0, 10), 3), nil))
	must(live.IntersectWith())
	must(live.UnionWith())
	if n := must(live.Items()); n != 30 {
		t.Errorf("Items is %d, want 30", n)
	}
}

func TestSummedItemsStopAtTheLargestCount(t *testing.T) {
	live, out := keep(t, must(bloomfile.CreateCounting(tempPath(t), small))), tempPath(t)
	must(live.AddString("key"))
	for range 62 {
		must(live.UnionWith(live))
	}
	must(bloomfile.Union(out, live, live))
	must(live.UnionWith(live))
	for _, f := range []*bloomfile.Counting{live, keep(t, must(bloomfile.OpenCounting(out)))} {
		if n := must(f.Items()); n != math.MaxInt64 {
			t.Errorf("Items is %d, want 2^63-1", n)
		}
	}
}

func TestDamageDoesNotPassUnderANewChecksum(t *testing.T) {
	damaged := func(c bloomfile.Config) []byte {
		data := must(os.ReadFile(build(t, tempPath(t), c, keysOf(0, 1000), nil)))
		clear(data[4200:5200])
		return data
	}
	wide := small
	wide.Width = 4
	plain, counting := must(bloomfile.OpenBytes(damaged(small))), must(bloomfile.OpenCountingBytes(damaged(wide)))
	live, out := keep(t, must(bloomfile.Create(tempPath(t), small))), tempPath(t)
	_, union := bloomfile.Union(out, live, plain)
	_, unionWith := live.UnionWith(plain)
	_, intersectWith := live.IntersectWith(plain)
	for _, err := range []error{union, unionWith, intersectWith, bloomfile.Intersect(out, plain), counting.Flatten(out)} {
		wantError(t, err, bloomfile.ErrCorrupt)
	}
	wantEmpty(t, filepath.Dir(out))
}
