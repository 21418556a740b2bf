package fuzz

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/interop"
)

// Every importer refuses its input and leaves nothing, or makes a sound file
// whose export imports and exports as the same bytes again.
func FuzzImport(f *testing.F) {
	for as, suffix := range map[interop.Format]string{
		interop.Guava: "guava", interop.DCSO: "dcso", interop.BitsAndBlooms: "bab", interop.Roaring: "roaring",
		interop.Roaring64: "roaring64", interop.JavaBitSet: "bitset", interop.Redis: "redis",
	} {
		for _, data := range fixtures(f, "../interop/testdata/*."+suffix) {
			f.Add(uint8(as-1), data)
			f.Add(uint8(as-1), data[:min(len(data), 48)])
		}
	}
	f.Fuzz(func(t *testing.T, n uint8, data []byte) {
		as, dir := interop.Format(n%uint8(interop.Redis)+1), t.TempDir()
		path := filepath.Join(dir, "f.bits")
		interop.Detect(bytes.NewReader(data), int64(len(data)))
		if err := interop.Import(path, bytes.NewReader(data), as, interop.Config{}); err != nil {
			if left, _ := os.ReadDir(dir); len(left) > 0 || strings.Contains(err.Error(), "\n") {
				t.Fatalf("%q left %v", err, left)
			}
			return
		}
		k := kinds.Named("bitmap")
		if as.Kind() == format.Bloom {
			k = kinds.Named("bloom")
		}
		file, err := k.Open(path, bloomfile.Verify())
		check(t, err)
		_, err = file.CountMany(kinds.Keys(0, 40))
		check(t, err)
		check(t, file.Close())

		var first, second bytes.Buffer
		check(t, interop.Export(&first, path, as))
		check(t, interop.Import(path, bytes.NewReader(first.Bytes()), as, interop.Config{}))
		check(t, interop.Export(&second, path, as))
		if !bytes.Equal(first.Bytes(), second.Bytes()) {
			t.Fatalf("as %v, a second round trip changed the file", as)
		}
	})
}
