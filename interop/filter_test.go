package interop_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/interop"
)

// The real tools made these; see testdata/make.sh.
var filterFixtures = []struct {
	name   string
	format interop.Format
	keys   format.KeyForm
	list   string
}{
	{"text.guava", interop.Guava, format.Text, "words.txt"},
	{"mitz32.guava", interop.Guava, format.Text, "words.txt"},
	{"utf16le.guava", interop.Guava, format.UTF16LE, "words.txt"},
	{"int32le.guava", interop.Guava, format.Int32LE, "numbers.txt"},
	{"int64le.guava", interop.Guava, format.Int64LE, "numbers.txt"},
	{"text.spark", interop.Spark, format.Text, "words.txt"},
	{"int64le.spark", interop.Spark, format.Int64LE, "numbers.txt"},
	{"version1.spark", interop.Spark, format.Text, "words.txt"},
	{"plain.dcso", interop.DCSO, format.Text, "words.txt"},
	{"data.dcso.gz", interop.DCSO, format.Text, "words.txt"},
	{"plain.bab", interop.BitsAndBlooms, format.Text, "words.txt"},
	{"long.bab", interop.BitsAndBlooms, format.Text, "words.txt"},
	{"short.bab", interop.BitsAndBlooms, format.Text, "words.txt"},
}

func TestFilterFixtures(t *testing.T) {
	for _, f := range filterFixtures {
		t.Run(f.name, func(t *testing.T) {
			data, c, keys := fixture(t, f.name), interop.Config{Keys: f.keys}, fixtureLines(t, f.list)
			original := plain(t, data)
			path := imported(t, data, f.format, c)
			if got, want := found(t, path, keys), fixtureLines(t, f.name+".found"); !slices.Equal(got, want) {
				t.Errorf("found %q, and the tool %q", got, want)
			}
			h := header(t, path)
			if h.Items < 85 || h.Items > 115 {
				t.Errorf("%d items, want about 100", h.Items)
			}
			sameBytes(t, exported(t, path, f.format), original)

			for _, stream := range [][]byte{original, gzipped(t, original)} {
				again := filepath.Join(t.TempDir(), "again.bits")
				check(t, interop.Import(again, pipe(stream), f.format, c))
				sameBytes(t, readFile(t, again), readFile(t, path))
			}

			// The same keys set the same bits here as there.
			ours := built(t, bloomfile.Config{Layout: h.Layout, Bits: h.M, Hashes: int(h.K), Seed: h.Seed, Keys: f.keys}, keys[:100])
			body := func(path string) []byte { return readFile(t, path)[format.HeaderSize:h.SectionOffset(0)] }
			sameBytes(t, body(ours), body(path))

			unsealAndAdd(t, path, nil)
			sameBytes(t, exported(t, path, f.format), original)
			unsealAndAdd(t, path, keys)
			if got := found(t, imported(t, exported(t, path, f.format), f.format, c), keys); !slices.Equal(got, keys) {
				t.Errorf("%d of %d added keys were exported", len(got), len(keys))
			}
		})
	}
}

// Guava's own test suite expects this count.
func TestGuavaFalsePositives(t *testing.T) {
	path := filepath.Join(t.TempDir(), "guava.bits")
	b, err := bloomfile.NewBuilder(path, bloomfile.Config{Layout: format.Guava, Bits: 7_298_496, Hashes: 5})
	check(t, err)
	defer b.Close()
	var odd []string
	for i := 0; i < 2_000_000; i += 2 {
		check(t, b.AddString(strconv.Itoa(i)))
		odd = append(odd, strconv.Itoa(i+1))
	}
	check(t, b.Commit())
	if n := len(found(t, imported(t, exported(t, path, interop.Guava), interop.Guava, interop.Config{}), odd)); n != 29_763 {
		t.Errorf("%d false positives, want 29763", n)
	}
}

func TestUpperCaseHashes(t *testing.T) {
	const sum = "DA39A3EE5E6B4B0D3255BFEF95601890AFD80709"
	theirs := exported(t, built(t, bloomfile.Config{Layout: format.DCSO, Capacity: 100, FPRate: 1e-6}, []string{sum}), interop.DCSO)
	asked := []string{sum, strings.ToLower(sum)}
	for keys, want := range map[format.KeyForm][]string{format.Text: asked[:1], format.Upper: asked} {
		if got := found(t, imported(t, theirs, interop.DCSO, interop.Config{Keys: keys}), asked); !slices.Equal(got, want) {
			t.Errorf("%v: found %q, want %q", keys, got, want)
		}
	}
}

func encode(order binary.AppendByteOrder, fields ...uint64) (b []byte) {
	for _, field := range fields {
		b = order.AppendUint64(b, field)
	}
	return b
}

func noise(n uint64) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func dcso(flags uint64, rate float64, k, m, count uint64, rest []byte) []byte {
	return append(encode(binary.LittleEndian, flags, 100, math.Float64bits(rate), k, m, count), rest...)
}

func bab(m, k, stored uint64, rest []byte) []byte {
	return append(encode(binary.BigEndian, m, k, stored), rest...)
}

// Every bit of these is arbitrary, those that no lookup reads too.
func TestOddFiltersExportUnchanged(t *testing.T) {
	const big = 2<<20*8 + 70 // bits, past the first chunk
	for name, c := range map[string]struct {
		format interop.Format
		data   []byte
	}{
		"flag bits":         {interop.DCSO, dcso(0xabc01, 0.1, 3, 128, 5, noise(16))},
		"rate of 1":         {interop.DCSO, dcso(1, 1, 3, 128, 5, noise(16))},
		"rate NaN":          {interop.DCSO, dcso(1, math.NaN(), 3, 128, 5, noise(16))},
		"huge count":        {interop.DCSO, dcso(1, 0.1, 3, 128, math.MaxUint64, noise(16))},
		"bits past m":       {interop.DCSO, dcso(1, 0.1, 3, 70, 5, noise(16))},
		"and data":          {interop.DCSO, dcso(1, 0.1, 255, 70, 5, noise(16+1<<20+3))},
		"two chunks":        {interop.DCSO, dcso(1, 0.1, 3, big, 5, noise(big/8+50))},
		"padding":           {interop.BitsAndBlooms, bab(70, 3, 70, noise(16))},
		"longer, whole":     {interop.BitsAndBlooms, bab(64, 3, 200, noise(32))},
		"longer by a chunk": {interop.BitsAndBlooms, bab(70, 3, big, noise((big+63)/64*8))},
		"shorter":           {interop.BitsAndBlooms, bab(1<<20, 3, 70, noise(16))},
		"shorter in a word": {interop.BitsAndBlooms, bab(100, 3, 70, noise(16))},
		"no words":          {interop.BitsAndBlooms, bab(1, 1, 0, nil)},
		"largest k":         {interop.Guava, append([]byte{1, 255, 0, 0, 0, 2}, noise(16)...)},
	} {
		t.Run(name, func(t *testing.T) {
			path := imported(t, c.data, c.format, interop.Config{})
			sameBytes(t, exported(t, path, c.format), c.data)
			unsealAndAdd(t, path, nil)
			sameBytes(t, exported(t, path, c.format), c.data)
		})
	}
}

// The library reads a bit past its length as clear, whatever the word holds.
func TestBitsPastTheLengthAreClear(t *testing.T) {
	path := imported(t, bab(1000, 1, 3, bytes.Repeat([]byte{0xff}, 8)), interop.BitsAndBlooms, interop.Config{})
	if n := header(t, path).SetCells; n != 3 {
		t.Errorf("%d bits are set, want 3", n)
	}
	keys := fixtureLines(t, "words.txt")[:50]
	unsealAndAdd(t, path, keys)
	again := imported(t, exported(t, path, interop.BitsAndBlooms), interop.BitsAndBlooms, interop.Config{})
	if got, n := found(t, again, keys), header(t, again).SetCells; !slices.Equal(got, keys) || n > 53 {
		t.Errorf("found %d of 50 keys, in %d bits", len(got), n)
	}
}

func TestDCSOCountGrows(t *testing.T) {
	path := imported(t, dcso(1, 0.1, 3, 6400, 5, make([]byte, 800)), interop.DCSO, interop.Config{})
	unsealAndAdd(t, path, []string{"a", "b", "a"})
	sameBytes(t, exported(t, path, interop.DCSO)[:48], dcso(1, 0.1, 3, 6400, 7, nil))
}
