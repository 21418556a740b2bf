package conformance

import (
	"fmt"
	"iter"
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

// changedHeaders yields several changes of each byte of the header's fields, for one sample of each kind, layout and
// state. Each file replaces the one before it. Files in other libraries' layouts are left out, as only Go reads them.
func changedHeaders(t *testing.T) iter.Seq[changedFile] {
	const firstField, layoutField, firstSection, stateField, endOfFirstLabel = 8, 25, 128, 224, 264
	path, tried, changes := filepath.Join(t.TempDir(), "f.bits"), map[string]bool{}, 0
	return func(yield func(changedFile) bool) {
		for _, c := range load(t).Files {
			if c.Error != "" || isForeign(c.Layout) {
				continue
			}
			sound, err := os.ReadFile(c.path())
			check(t, err)
			sort := fmt.Sprint(c.Kind, c.Layout, sound[stateField], sound[firstSection])
			for at := firstField; at < endOfFirstLabel && !tried[sort]; at++ {
				for _, value := range []byte{sound[at] + 1, sound[at] - 1, sound[at] ^ 0x80, 0, 0x7f, 0xff} {
					if changes++; value == sound[at] || testing.Short() && changes%17 != 0 {
						continue
					}
					check(t, os.WriteFile(path, set(at, value)(slices.Clone(sound)), 0o600))
					changed := changedFile{path: path, change: fmt.Sprintf("%s with %#x at offset %d", c.File, value, at)}
					if f, err := store.Open(path); err == nil {
						changed.opens, changed.verifies = true, f.Verify() == nil
						check(t, f.Close())
						if at == layoutField && isForeign(f.Header.Layout.String()) {
							continue
						}
					}
					if !yield(changed) {
						return
					}
				}
			}
			tried[sort] = true
		}
	}
}

func TestCOpensTheHeadersThatGoOpens(t *testing.T) {
	for f := range changedHeaders(t) {
		if got := runC(t, nil, "ask", f.path, "0"); (got[0] == "0") != f.opens {
			t.Errorf("%s: C says %q; Go opens it: %v", f.change, got, f.opens)
		}
	}
}
