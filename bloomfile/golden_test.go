package bloomfile_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing")

// The golden files are format version 1 as released. They must never change:
// every later release opens them, and builds the same bytes.
func TestGoldenFiles(t *testing.T) {
	members, others := keysOf(0, 3000), keysOf(3000, 6000)
	for name, g := range map[string]struct {
		config bloomfile.Config
		except [][]byte
	}{
		"paged-one-line": {config: bloomfile.Config{Capacity: 5000, FPRate: 0.01, Labels: map[string]string{"name": "golden", "empty": ""}}},
		"paged-3-lines":  {config: bloomfile.Config{Bits: 98304, Hashes: 19, Seed: 0x0123456789abcdef, Keys: bloomfile.Upper}},
		"classic":        {config: bloomfile.Config{Capacity: 3000, FPRate: 0.05, Layout: bloomfile.Classic}},
		"counting":       {config: bloomfile.Config{Capacity: 3000, FPRate: 0.01, Width: 4, Seed: 1}},
		"allowlist":      {bloomfile.Config{Capacity: 3000, FPRate: 0.1, Layout: bloomfile.Classic}, others},
	} {
		path := filepath.Join("testdata", name+".bits")
		if _, err := os.Stat(path); err != nil && *addGolden {
			build(t, path, g.config, members, g.except)
		}
		if !bytes.Equal(must(os.ReadFile(build(t, tempPath(t), g.config, members, g.except))), must(os.ReadFile(path))) {
			t.Errorf("%s: a build gives other bytes", path)
		}
		if g.config.Width > 0 {
			wantAll(t, keep(t, must(bloomfile.OpenCounting(path))), members, true)
		} else {
			wantAll(t, keep(t, must(bloomfile.Open(path))), members, true)
		}
	}
}

func TestGoldenLiveFile(t *testing.T) {
	path := goldenCopy(t, "live", small, func(f *bloomfile.Filter) { check(t, f.AddMany(keysOf(0, 1000), nil)) })
	f := keep(t, must(bloomfile.OpenOrCreate(path, small)))
	wantAll(t, f, keysOf(0, 1000), true)
	if !must(f.AddString("new")) || must(f.Items()) != 1001 {
		t.Errorf("Items = %d, want 1001", must(f.Items()))
	}
	check(t, f.Seal())
}

// goldenCopy returns a copy of a live golden file, which fill makes if it is missing.
func goldenCopy(t *testing.T, name string, c bloomfile.Config, fill func(*bloomfile.Filter), o ...bloomfile.Option) string {
	golden, path := filepath.Join("testdata", name+".bits"), tempPath(t)
	if *addGolden {
		if f, err := bloomfile.Create(golden, c, o...); err == nil {
			fill(f)
			check(t, f.Close())
		}
	}
	check(t, os.WriteFile(path, must(os.ReadFile(golden)), 0o600))
	return path
}

func TestGoldenGrowingFiles(t *testing.T) {
	c, keys := bloomfile.Config{Grow: true, Capacity: 1000, FPRate: 0.01, Seed: 3}, keysOf(0, 8000)
	fill := func(f *bloomfile.Filter) { check(t, f.AddMany(keys, nil)) }
	sealed := goldenCopy(t, "growing-sealed", c, func(f *bloomfile.Filter) { fill(f); check(t, f.Seal()) })
	wantAll(t, keep(t, must(bloomfile.Open(sealed, bloomfile.Verify()))), keys, true)

	f := keep(t, must(bloomfile.OpenOrCreate(goldenCopy(t, "growing", c, fill), c)))
	wantAll(t, f, keys, true)
	before := len(must(f.Stats()).Parts)
	check(t, f.AddMany(keysOf(8000, 20_000), nil))
	if wantAll(t, f, keysOf(0, 20_000), true); before != 3 || len(must(f.Stats()).Parts) != 4 {
		t.Errorf("it went from %d stages to %d, want 3 and 4", before, len(must(f.Stats()).Parts))
	}
}

// The file took 500 keys in each of four half hours.
func TestGoldenExpiringFile(t *testing.T) {
	c, start := bloomfile.Config{Window: time.Hour, Capacity: 1000, FPRate: 1e-6}, time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	now := start
	clock := bloomfile.Clock(func() time.Time { return now })
	path := goldenCopy(t, "expiring", c, func(f *bloomfile.Filter) {
		for i := range 4 {
			now = start.Add(time.Duration(i) * 30 * time.Minute)
			check(t, f.AddMany(keysOf(500*i, 500*i+500), nil))
		}
	}, clock)
	now = start.Add(130 * time.Minute)
	f := keep(t, must(bloomfile.OpenOrCreate(path, c, clock)))
	wantAll(t, f, keysOf(0, 1000), false)
	check(t, f.AddMany(keysOf(0, 10), nil))
	wantAll(t, f, append(keysOf(0, 10), keysOf(1000, 2000)...), true)
}
