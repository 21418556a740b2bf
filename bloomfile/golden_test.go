package bloomfile_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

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
	const golden = "testdata/live.bits"
	if *addGolden {
		if f, err := bloomfile.Create(golden, small); err == nil {
			check(t, keep(t, f).AddMany(keysOf(0, 1000), nil))
		}
	}
	path := tempPath(t)
	check(t, os.WriteFile(path, must(os.ReadFile(golden)), 0o600))
	f := keep(t, must(bloomfile.OpenOrCreate(path, small)))
	wantAll(t, f, keysOf(0, 1000), true)
	if !must(f.AddString("new")) || must(f.Items()) != 1001 {
		t.Errorf("Items = %d, want 1001", must(f.Items()))
	}
	check(t, f.Seal())
}
