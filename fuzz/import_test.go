package fuzz

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/unpack"
	"github.com/bitstore/bitstore/interop"
)

// Every importer refuses its input and leaves nothing, or makes a sound file
// whose export imports and exports as the same bytes again. A filter comes back as it came.
func FuzzImport(f *testing.F) {
	formats, files := interop.Formats(), fixtures(f, "../interop/testdata/*.*")
	for i, as := range formats {
		seeds := 0
		for name, data := range files {
			if got, _ := interop.Detect(bytes.NewReader(data), int64(len(data))); got == as || strings.HasSuffix(as.String(), filepath.Ext(name)[1:]) {
				f.Add(uint8(i), data)
				f.Add(uint8(i), data[:min(len(data), 48)])
				seeds++
			}
		}
		if seeds == 0 {
			f.Fatalf("interop/testdata has no file of the format %v", as)
		}
	}
	f.Fuzz(func(t *testing.T, n uint8, data []byte) {
		as, dir := formats[int(n)%len(formats)], t.TempDir()
		path := filepath.Join(dir, "f.bits")
		interop.Detect(bytes.NewReader(data), int64(len(data)))
		if err := interop.Import(path, bytes.NewReader(data), as, interop.Config{}); err != nil {
			if left, _ := os.ReadDir(dir); len(left) > 0 || strings.Contains(err.Error(), "\n") {
				t.Fatalf("%q left %v", err, left)
			}
			return
		}
		file, err := kinds.Named(as.Kind().String()).Open(path, bloomfile.Verify())
		check(t, err)
		_, err = file.CountMany(kinds.Keys(0, 40))
		check(t, err)
		check(t, file.Close())

		var first, second bytes.Buffer
		check(t, interop.Export(&first, path, as))
		if as.Kind().IsFilter() && !bytes.Equal(first.Bytes(), unpacked(t, data)) {
			t.Fatalf("as %v, the filter came back changed", as)
		}
		check(t, interop.Import(path, bytes.NewReader(first.Bytes()), as, interop.Config{}))
		check(t, interop.Export(&second, path, as))
		if !bytes.Equal(first.Bytes(), second.Bytes()) {
			t.Fatalf("as %v, a second round trip changed the file", as)
		}
	})
}

func unpacked(t *testing.T, data []byte) []byte {
	z, err := unpack.Open(bytes.NewReader(data), unpack.Options{})
	check(t, err)
	defer z.Close()
	plain, err := io.ReadAll(z)
	check(t, err)
	return plain
}

// Install takes just the sealed files that verify, and puts them in place byte for
// byte. Otherwise it leaves nothing. Unless mend is false, the header's checksum is made right.
func FuzzInstall(f *testing.F) {
	for _, file := range fixtures(f, "../*/testdata/*.bits") {
		if len(file) <= 64<<10 {
			f.Add(file, true)
			f.Add(file[:len(file)-9], false)
		}
	}
	for _, data := range fixtures(f, "../interop/testdata/*.gz") {
		f.Add(data, false)
	}
	f.Fuzz(func(t *testing.T, data []byte, mend bool) {
		if mend && len(data) >= format.HeaderSize {
			data = slices.Concat(mended(data[:format.HeaderSize]), data[format.HeaderSize:])
		}
		dir := t.TempDir()
		path := filepath.Join(dir, "f.bits")
		if err := interop.Install(path, bytes.NewReader(data), interop.InstallConfig{}); err != nil {
			if left, _ := os.ReadDir(dir); len(left) > 0 || strings.Contains(err.Error(), "\n") || isSound(data) {
				t.Fatalf("%q left %v; the input is sound: %v", err, left, isSound(data))
			}
			return
		}
		got, err := os.ReadFile(path)
		if err != nil || !bytes.Equal(got, unpacked(t, data)) || !isSound(got) {
			t.Fatalf("the file differs from the input, or is not sound: %v", err)
		}
	})
}

// isSound reports whether data is a sealed file that verifies.
func isSound(data []byte) bool {
	return slices.ContainsFunc(kinds.Each, func(k kinds.Kind) bool {
		f, err := k.OpenBytes(data, bloomfile.Verify())
		if err != nil {
			return false
		}
		defer f.Close()
		s, err := f.Stats()
		return err == nil && s.Sealed
	})
}
