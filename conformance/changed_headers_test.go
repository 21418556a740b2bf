package conformance

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/internal/cli/store"
)

// A changedFile is a sample file in which one byte of the header was changed, and the checksum then made right again.
type changedFile struct {
	path, change    string
	opens, verifies bool // in Go
}

// samplesToChange returns the name and content of one sample file for each combination of kind, layout, state and first
// section. It leaves out other libraries' layouts, which only Go reads.
func samplesToChange(t *testing.T) map[string][]byte {
	const firstSection, stateField = 128, 224
	samples, taken := map[string][]byte{}, map[string]bool{}
	for _, c := range load(t).Files {
		if c.Error != "" || isForeign(c.Layout) {
			continue
		}
		content, err := os.ReadFile(c.path())
		check(t, err)
		if combination := fmt.Sprint(c.Kind, c.Layout, content[stateField], content[firstSection]); !taken[combination] {
			samples[c.File], taken[combination] = content, true
		}
	}
	return samples
}

// forEachChangedHeader changes each byte of each sample's header fields in several ways, and calls test for each change.
// The changed file lasts only until test returns.
func forEachChangedHeader(t *testing.T, test func(changedFile)) {
	const from, to = 8, 264 // from the version to the first bytes of the labels
	path, samples, changes := filepath.Join(t.TempDir(), "f.bits"), samplesToChange(t), 0
	for _, name := range slices.Sorted(maps.Keys(samples)) {
		sound := samples[name]
		for at := from; at < to; at++ {
			for _, value := range []byte{sound[at] + 1, sound[at] - 1, sound[at] ^ 0x80, 0, 0x7f, 0xff} {
				if changes++; value == sound[at] || testing.Short() && changes%17 != 0 {
					continue
				}
				check(t, os.WriteFile(path, set(at, value)(slices.Clone(sound)), 0o600))
				if f, foreign := openInGo(t, path); !foreign {
					f.change = fmt.Sprintf("%s with %#x at offset %d", name, value, at)
					test(f)
				}
			}
		}
	}
}

// openInGo reports what Go makes of a changed file, and whether the change gave it another library's layout.
func openInGo(t *testing.T, path string) (_ changedFile, foreign bool) {
	f, err := store.Open(path)
	if err != nil {
		return changedFile{path: path}, false
	}
	defer func() { check(t, f.Close()) }()
	return changedFile{path: path, opens: true, verifies: f.Verify() == nil}, isForeign(f.Header.Layout.String())
}

func TestCOpensTheHeadersThatGoOpens(t *testing.T) {
	forEachChangedHeader(t, func(f changedFile) {
		if got := runC(t, nil, "ask", f.path, "0"); (got[0] == "0") != f.opens {
			t.Errorf("%s: C says %q; Go opens it: %v", f.change, got, f.opens)
		}
	})
}
