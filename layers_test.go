package bitstore

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists the folders from the top down, as docs/code.md does. A package may import its own layer and those below.
var layers = [][]string{
	{"cmd"},
	{"internal/cli"},
	{"interop"},
	{"bloomfile", "mmbits"},
	{"internal/shard"},
	{"internal/filter", "internal/successor"},
	{"internal/probe"},
	{"internal/unpack", "internal/spill"},
	{"internal/mapped"},
	{"internal/osfile"},
	{"format"},
	{"internal/kind", "internal/atom", "internal/words", "internal/cpu", "internal/sniff", "internal/interleave", "internal/address", "internal/domain"},
}

func layerOf(folder string) int {
	return slices.IndexFunc(layers, func(tops []string) bool {
		return slices.ContainsFunc(tops, func(top string) bool { return strings.HasPrefix(folder+"/", top+"/") })
	})
}

func TestImportsRunOneWay(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		folder := filepath.ToSlash(path)
		if err != nil || !entry.IsDir() || layerOf(folder) < 0 && !strings.HasPrefix(folder, "internal/") {
			return err
		}
		p, _ := build.ImportDir(path, 0) // A folder with no Go files has no imports.
		for _, imported := range p.Imports {
			if other, ours := strings.CutPrefix(imported, "github.com/bitstore/bitstore/"); ours {
				if checked++; layerOf(other) < layerOf(folder) || layerOf(folder) < 0 {
					t.Errorf("%s imports %s, which is not below it", folder, other)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}
