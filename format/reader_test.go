//go:build tools

package format_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

// These tests hold docs/reader.py, which follows docs/format.md alone, against
// the library. They need Debian's python3-xxhash.

const members, asked = 1000, 4000 // the first keys that are asked about are the members

// now is the time of both readers. At first, the golden expiring filter has forgotten some of its keys.
var now = time.Date(2026, 1, 1, 2, 10, 0, 0, time.UTC)

// python runs the reader on keys. Its error is what the reader complained of.
func python(t *testing.T, keys []string, args ...string) ([]byte, error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "/usr/bin/python3", append([]string{"../docs/reader.py"}, args...)...)
	var in, complaint bytes.Buffer
	for _, key := range keys {
		in.WriteString(key + "\n")
	}
	cmd.Stdin, cmd.Stderr = &in, &complaint
	out, err := cmd.Output()
	if err == nil {
		return out, nil
	}
	if complaint.Len() == 0 || strings.Contains(complaint.String(), "Traceback") {
		t.Fatalf("reader.py did not run: %v\n%s", err, &complaint)
	}
	return nil, errors.New(strings.TrimSpace(complaint.String()))
}

func headerOf(data []byte) (format.Header, error) {
	return format.ReadHeader(bytes.NewReader(data), int64(len(data)))
}

func oneIf(found bool, err error) (uint64, error) {
	if found {
		return 1, err
	}
	return 0, err
}

// library verifies a file of any kind, and returns how the library counts a key in it.
func library(t *testing.T, data []byte) (count func(string) (uint64, error), err error) {
	t.Helper()
	h, err := headerOf(data)
	if err != nil {
		return nil, err
	}
	parsed := func(count func(int64) (uint64, error)) func(string) (uint64, error) {
		return func(key string) (uint64, error) {
			v, err := mmbits.Range{Min: h.Min, Max: h.Max(), Keys: h.Keys}.Parse([]byte(key))
			if errors.Is(err, mmbits.ErrOutOfRange) {
				return 0, nil
			} else if err != nil {
				return 0, err
			}
			return count(v)
		}
	}
	switch h.Kind {
	case format.Bloom, format.Growing, format.Expiring, format.RibbonFilter, format.TTLFilter:
		f, err := bloomfile.OpenBytes(data, bloomfile.Verify(), bloomfile.Clock(func() time.Time { return now }))
		return func(key string) (uint64, error) { return oneIf(f.HasString(key)) }, err
	case format.Counting:
		f, err := bloomfile.OpenCountingBytes(data, bloomfile.Verify())
		return f.CountString, err
	case format.Bitmap:
		f, err := mmbits.OpenBytes(data, mmbits.Verify())
		return parsed(func(v int64) (uint64, error) { return oneIf(f.Has(v)) }), err
	default:
		f, err := mmbits.OpenCountersBytes(data, mmbits.Verify())
		return parsed(f.Count), err
	}
}

// agree compares the two readers on the header and on keys, and returns how many of those are present.
func agree(t *testing.T, path string, keys []string) (present int) {
	t.Helper()
	agreeOnHeader(t, path)
	count, err := library(t, readFile(t, path))
	check(t, err)
	out, err := python(t, keys, path, "--at", strconv.FormatInt(now.Unix(), 10))
	check(t, err)
	got := strings.Fields(string(out))
	if len(got) != len(keys) {
		t.Fatalf("%d answers to %d keys", len(got), len(keys))
	}
	for i, key := range keys {
		want, err := count(key)
		check(t, err)
		if got[i] != strconv.FormatUint(want, 10) {
			t.Fatalf("%q: reader.py counts %s, the library %d", key, got[i], want)
		}
		if want > 0 {
			present++
		}
	}
	t.Logf("%d keys compared, %d present", len(keys), present)
	return present
}

func agreeOnHeader(t *testing.T, path string) {
	t.Helper()
	type info struct {
		Kind, Layout, Width          uint8
		KeyForm                      uint8  `json:"key_form"`
		SetCells                     uint64 `json:"set_cells"`
		K                            uint32
		M, Seed, Capacity, ID, Items uint64
		Allowlist                    uint64
		Min                          int64
		Rate                         float64
		Sealed                       bool
		Labels                       map[string]string
	}
	h, err := headerOf(readFile(t, path))
	check(t, err)
	want := info{
		Kind: uint8(h.Kind), Layout: uint8(h.Layout), Width: h.Width, KeyForm: uint8(h.Keys), SetCells: h.SetCells,
		K: h.K, M: h.M, Seed: h.Seed, Capacity: h.Capacity, ID: h.ID, Items: h.Items,
		Min: h.Min, Rate: h.FPRate, Sealed: h.Sealed, Labels: h.Labels,
	}
	if want.Labels == nil {
		want.Labels = map[string]string{}
	}
	if len(h.Sections) > 0 && h.Sections[0].Type == format.Allowlist {
		want.Allowlist = h.Sections[0].Size / 16
	}
	out, err := python(t, nil, path, "--info")
	check(t, err)
	var got info
	check(t, json.Unmarshal(out, &got))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("reader.py has %+v, the library %+v", got, want)
	}
}

// texts returns distinct keys in a filter's key form, of lengths that take each of XXH3's paths.
func texts(form format.KeyForm) []string {
	keys := make([]string, asked)
	for i := range keys {
		switch form {
		case format.Hex:
			keys[i] = fmt.Sprintf("%04x", i) + strings.Repeat("aB", i%300)
		case format.Int32LE:
			keys[i] = strconv.Itoa(int(int32(uint32(i) * 0x9e3779b1)))
		case format.Int64LE:
			keys[i] = strconv.FormatInt(int64(uint64(i)*0x9e3779b97f4a7c15), 10)
		default:
			keys[i] = strconv.Itoa(i) + strings.Repeat("aZÉé😀", i%30)
		}
	}
	return keys
}

// writeFilters makes the same file twice: live, and by a Builder. A c with a Width is a counting filter.
func writeFilters(t *testing.T, c bloomfile.Config, keys []string) (live, built string) {
	t.Helper()
	live, built = filepath.Join(t.TempDir(), "live"), filepath.Join(t.TempDir(), "built")
	newBuilder := bloomfile.NewBuilder
	if c.Width == 0 {
		f, err := bloomfile.Create(live, c)
		check(t, err)
		check(t, errors.Join(f.AddManyStrings(keys, nil), f.Close()))
	} else {
		newBuilder = bloomfile.NewCountingBuilder
		f, err := bloomfile.CreateCounting(live, c)
		check(t, err)
		check(t, errors.Join(f.AddManyStrings(keys, nil), f.Close()))
	}
	b, err := newBuilder(built, c)
	check(t, err)
	check(t, errors.Join(b.AddManyStrings(keys), b.Commit(), b.Close()))
	return live, built
}

// filler returns keys that, with the members, make about a tenth of all others
// false positives.
func filler(c bloomfile.Config) ([]string, error) {
	plan, err := c.Plan()
	if err != nil {
		return nil, err
	}
	var keys []string
	for n := uint64(members); plan.FPRateAt(n) < 0.1; n += 100 {
		for range 100 {
			keys = append(keys, strconv.Itoa(10_000_000+len(keys))) // fits every key form
		}
	}
	return keys, nil
}

func TestReaderAgreesOnFilters(t *testing.T) {
	widths, seeds := []int{0, 4, 0, 8, 16}, []uint64{0, 1, 0xfedcba9876543210}
	for _, layout := range []format.Layout{format.Paged, format.Classic} {
		// The lengths of these lists have no common factor, so their values mix.
		for i, k := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 16, 17, 23, 33, 64, 255} {
			c := bloomfile.Config{
				Layout: layout, Hashes: k, Bits: 70_001 + 1000*uint64(k), Width: widths[i%5], Seed: seeds[i%3],
				Keys: format.KeyForm(i % 7), Labels: map[string]string{"k": strconv.Itoa(k), "é": "a=b", "none": ""},
			}
			t.Run(fmt.Sprintf("%s k=%d width=%d %s", layout, k, c.Width, c.Keys), func(t *testing.T) {
				t.Parallel()
				keys := texts(c.Keys)
				extra, err := filler(c)
				check(t, err)
				// One key is added often enough to fill a 4- or 8-bit counter.
				live, built := writeFilters(t, c, slices.Concat(keys[:members], keys[:50], slices.Repeat(keys[:1], 300), extra))
				for _, path := range []string{live, built} {
					if n := agree(t, path, keys); n <= members || n == asked {
						t.Errorf("%d present: want false positives and absent keys too", n)
					}
				}
			})
		}
	}
}

func TestReaderAgreesOnAllowlists(t *testing.T) {
	for _, c := range []bloomfile.Config{
		{Layout: format.Classic, Capacity: members, FPRate: 0.2, Keys: format.Upper, Seed: 7, Allowlist: true},
		{Layout: format.Paged, Bits: 32768, Hashes: 1, Keys: format.Hex, Allowlist: true},
		{Layout: format.Paged, Bits: 32768, Hashes: 100, Width: 8, Seed: 7, Allowlist: true},
	} {
		newBuilder := bloomfile.NewBuilder
		if c.Width != 0 {
			newBuilder = bloomfile.NewCountingBuilder
		}
		path, keys := filepath.Join(t.TempDir(), "exact"), texts(c.Keys)
		b, err := newBuilder(path, c)
		check(t, err)
		check(t, errors.Join(b.AddManyStrings(keys[:members]), b.ExceptManyStrings(keys[members:]), b.Commit(), b.Close()))
		h, err := headerOf(readFile(t, path))
		check(t, err)
		if n := agree(t, path, keys); n != members || len(h.Sections) == 0 {
			t.Errorf("%+v: %d present and sections %v, want the members and an allowlist", c, n, h.Sections)
		}
	}
}

// values returns as text the first values of r, or all, and a few that lie outside it.
func values(r mmbits.Range) []string {
	var keys []string
	for v := r.Min - 5; v <= min(r.Max+5, r.Min+20_000); v++ {
		if r.Keys == format.Decimal || uint64(v) < 1<<32 {
			keys = append(keys, string(r.Append(nil, v)))
		}
	}
	return keys
}

func TestReaderAgreesOnValues(t *testing.T) {
	for _, width := range []int{0, 2, 4, 8, 16} {
		for _, c := range []mmbits.Config{
			{Min: -2500, Max: 2500, Width: width},
			{Min: 1<<32 - 4999, Max: 1<<32 - 1, Width: width, Keys: format.IPv4},
		} {
			t.Run(fmt.Sprintf("%s width=%d", c.Range(), width), func(t *testing.T) {
				t.Parallel()
				vs := slices.Repeat([]int64{c.Max}, 70_000) // fills a counter of any width
				for i := range int64(3000) {
					vs = append(vs, c.Min+i*i%4999)
				}
				live, built := filepath.Join(t.TempDir(), "live"), filepath.Join(t.TempDir(), "built")
				var f interface {
					Seal() error
					Close() error
				}
				newBuilder := mmbits.NewBuilder
				if width == 0 {
					bitmap, err := mmbits.Create(live, c)
					check(t, err)
					check(t, bitmap.SetMany(vs, nil))
					f = bitmap
				} else {
					counters, err := mmbits.CreateCounters(live, c)
					check(t, err)
					check(t, counters.IncrementMany(vs, nil))
					f, newBuilder = counters, mmbits.NewCountersBuilder
				}
				b, err := newBuilder(built, c)
				check(t, err)
				check(t, errors.Join(b.AddMany(vs), b.Commit(), b.Close()))

				keys := values(c.Range())
				present := agree(t, live, keys)
				check(t, errors.Join(f.Seal(), f.Close()))
				if present == 0 || agree(t, live, keys) != present || agree(t, built, keys) != present {
					t.Errorf("the live file has %d values: want some, and as many once sealed", present)
				}
			})
		}
	}
}

func TestReaderAgreesOnGoldenFiles(t *testing.T) {
	for _, pattern := range []string{"../bloomfile/testdata/*.bits", "../mmbits/testdata/*.bits"} {
		paths, err := filepath.Glob(pattern)
		if len(paths) == 0 {
			t.Fatalf("no %s: %v", pattern, err)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				h, err := headerOf(readFile(t, path))
				check(t, err)
				var keys []string
				if h.Kind.IsFilter() {
					for i := range 20_000 {
						keys = append(keys, "key-"+strconv.Itoa(i))
					}
				} else {
					keys = values(mmbits.Range{Min: h.Min, Max: h.Max(), Keys: h.Keys})
				}
				if agree(t, path, keys) == 0 {
					t.Error("no key is present")
				}
			})
		}
	}
}

// The times run from a clock that is set far back to one at which all keys are gone.
func TestReaderAgreesOnWhenKeysExpire(t *testing.T) {
	defer func(usual time.Time) { now = usual }(now)
	var keys []string
	for i := range 2000 {
		keys = append(keys, "key-"+strconv.Itoa(i))
	}
	start, counts := now, map[int]bool{}
	for _, minutes := range []int{-600, -60, -11, -10, 0, 19, 20, 49, 50, 80} {
		now = start.Add(time.Duration(minutes) * time.Minute)
		counts[agree(t, "../bloomfile/testdata/expiring.bits", keys)] = true
	}
	if len(counts) < 4 || !counts[0] {
		t.Errorf("these numbers of keys were present: %v; want each slot to expire in turn", counts)
	}
}
