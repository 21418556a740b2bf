package interop_test

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/interop"
)

var bitmapFormats = []interop.Format{interop.Roaring, interop.Roaring64, interop.JavaBitSet, interop.Redis}

func sameValues(t *testing.T, got, want []int64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %d values %v…, want %d values %v…", len(got), got[:min(len(got), 9)], len(want), want[:min(len(want), 9)])
	}
}

func TestBitmapFixtures(t *testing.T) {
	small := slices.Concat([]int64{0, 9}, steps(1000, 1, 1200), []int64{4001})
	mixed := func(by int64) []int64 {
		return slices.Concat([]int64{by + 5, by + 77}, steps(by+65536, 2, by+75534), steps(by+200000, 1, by+270000))
	}
	const far = 1<<40 - 100000
	for _, c := range []struct {
		name   string
		format interop.Format
		values []int64
		extent interop.Range
	}{
		{"small.bitset", interop.JavaBitSet, small, interop.Range{Max: 4007}},
		{"small.redis", interop.Redis, small, interop.Range{Max: 4007}},
		{"mixed.roaring", interop.Roaring, mixed(0), interop.Range{Min: 5, Max: 270000}},
		{"mixed.roaring64", interop.Roaring64, mixed(far), interop.Range{Min: far + 5, Max: far + 270000}},
	} {
		t.Run(c.name, func(t *testing.T) {
			data := fixture(t, c.name)
			path := imported(t, data, c.format, interop.Config{})
			sameValues(t, valuesOf(t, path), c.values)
			if h := header(t, path); (interop.Range{Min: h.Min, Max: h.Max()}) != c.extent || h.Items != uint64(len(c.values)) {
				t.Errorf("got %d items in %d..%d, want %d in %v", h.Items, h.Min, h.Max(), len(c.values), c.extent)
			}
			sameBytes(t, exported(t, path, c.format), data)

			again := filepath.Join(t.TempDir(), "again.bits")
			check(t, interop.Import(again, pipe(data), c.format, interop.Config{}))
			sameBytes(t, readFile(t, again), readFile(t, path))

			first, last := c.values[0], c.values[len(c.values)-1]
			for outside, r := range map[int64]interop.Range{first: {Min: first + 1, Max: last}, last: {Min: first, Max: last - 1}} {
				err := importError(t, bytes.NewReader(data), c.format, interop.Config{Range: &r})
				refused(t, err, format.ErrOutOfRange, "value "+strconv.FormatInt(outside, 10))
			}
		})
	}
}

func TestRawBitOrder(t *testing.T) {
	path := liveBitmap(t, interop.Range{Min: -100, Max: 1 << 20}, 0, 9)
	sameBytes(t, exported(t, path, interop.JavaBitSet), []byte{0x01, 0x02})
	sameBytes(t, exported(t, path, interop.Redis), []byte{0x80, 0x40})
}

func TestTrailingZeroBytes(t *testing.T) {
	data := []byte{0x81, 0, 0}
	sameBytes(t, exported(t, imported(t, data, interop.Redis, interop.Config{}), interop.Redis), data)
	sameBytes(t, exported(t, imported(t, data, interop.JavaBitSet, interop.Config{}), interop.JavaBitSet), data[:1])
}

func TestEmptyBitmaps(t *testing.T) {
	for _, f := range bitmapFormats {
		data := exported(t, liveBitmap(t, interop.Range{Min: -5, Max: 5}), f)
		path := imported(t, data, f, interop.Config{})
		sameValues(t, valuesOf(t, path), nil)
		sameBytes(t, exported(t, path, f), data)
	}
}

// The values gather around the edges of words, containers and windows, and the
// ranges start at any bit.
func TestBitmapRoundTrips(t *testing.T) {
	edge := rapid.Custom(func(r *rapid.T) int64 {
		return max(0, rapid.SampledFrom([]int64{0, 1 << 15, 1 << 16, 1<<24 - 1<<15, 1 << 24, 1 << 25}).Draw(r, "edge")+rapid.Int64Range(-130, 130).Draw(r, "off"))
	})
	trial := rapid.Custom(func(r *rapid.T) (c struct {
		values []int64
		ranges [2]interop.Range
	}) {
		c.values = rapid.SliceOfNDistinct(edge, 1, 20, rapid.ID).Draw(r, "values")
		slices.Sort(c.values)
		for i := range c.ranges {
			room := rapid.Int64Range(0, 200)
			c.ranges[i] = interop.Range{Min: c.values[0] - room.Draw(r, "below"), Max: slices.Max(c.values) + room.Draw(r, "above")}
		}
		return c
	})
	for seed := range 60 {
		c, f := trial.Example(seed), bitmapFormats[seed%4]
		data := exported(t, liveBitmap(t, c.ranges[0], c.values...), f)
		sameValues(t, valuesOf(t, imported(t, data, f, interop.Config{Range: &c.ranges[1]})), c.values)
	}
}

func TestLargeRawBitmap(t *testing.T) {
	data := append(noise(4<<20+2), 1)
	for _, f := range []interop.Format{interop.JavaBitSet, interop.Redis} {
		path := imported(t, data, f, interop.Config{Range: &interop.Range{Min: -37, Max: 8 * int64(len(data))}})
		sameBytes(t, exported(t, path, f), data)
		sameBytes(t, exported(t, imported(t, exported(t, path, interop.Roaring), interop.Roaring, interop.Config{}), f), data)
	}
}

func TestValuesAFormatCannotHold(t *testing.T) {
	for f, limit := range map[interop.Format]int64{
		interop.JavaBitSet: math.MaxInt32, interop.Redis: math.MaxUint32, interop.Roaring: math.MaxUint32, interop.Roaring64: math.MaxInt64,
	} {
		cases := map[int64]string{-1: liveBitmap(t, interop.Range{Min: -70, Max: 70}, -1, 3)}
		if limit < math.MaxInt64 {
			cases[limit+1] = liveBitmap(t, interop.Range{Min: limit - 1<<25, Max: limit + 70}, limit-1<<25, limit-3, limit+1)
		}
		for value, path := range cases {
			var out bytes.Buffer
			refused(t, interop.Export(&out, path, f), format.ErrOutOfRange, "value "+strconv.FormatInt(value, 10))
			if out.Len() > 0 {
				t.Errorf("%v: %d bytes came before the refusal", f, out.Len())
			}
		}
		if f == interop.Roaring || f == interop.Roaring64 {
			data := exported(t, liveBitmap(t, interop.Range{Min: limit - 70, Max: limit}, limit-70, limit), f)
			sameValues(t, valuesOf(t, imported(t, data, f, interop.Config{})), []int64{limit - 70, limit})
		}
	}
}

func TestFarValuesMakeASparseFile(t *testing.T) {
	values := []int64{3, 1 << 28}
	live := liveBitmap(t, interop.Range{Max: 1 << 28}, values...)
	sparse := func(path string) bool {
		f, err := mapped.Open(path, format.Bitmap, mapped.Options{})
		check(t, err)
		defer f.Close()
		return f.Sparse()
	}
	if !sparse(live) {
		t.Skip("the file system has no sparse files")
	}
	path := imported(t, exported(t, live, interop.Roaring), interop.Roaring, interop.Config{})
	sameValues(t, valuesOf(t, path), values)
	if !sparse(path) {
		t.Error("the import is not sparse")
	}
}
