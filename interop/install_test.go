package interop_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/interop"
	"github.com/bitstore/bitstore/mmbits"
)

// version returns a sealed filter of n keys.
func version(t *testing.T, n int, c bloomfile.Config) []byte {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = fmt.Sprint("key", i)
	}
	c.Capacity, c.FPRate = 1000, 0.01
	return readFile(t, built(t, c, keys))
}

func sealedInPlace(t *testing.T, r interop.Range, values ...int64) []byte {
	path := liveBitmap(t, r, values...)
	b, err := mmbits.Open(path, mmbits.Writable())
	check(t, err)
	check(t, b.Seal())
	check(t, b.Close())
	return readFile(t, path)
}

func TestInstallKeepsEveryByte(t *testing.T) {
	for _, file := range [][]byte{
		version(t, 100, bloomfile.Config{Labels: map[string]string{"a": "b"}}),
		sealedInPlace(t, interop.Range{Max: 1<<24 + 5}, 3, 1<<24+5),
		readFile(t, imported(t, fixture(t, "data.dcso.gz"), interop.DCSO, interop.Config{})), // with a section
	} {
		inputs := [][]byte{file}
		for compression := range packers {
			inputs = append(inputs, packed(t, compression, file))
		}
		for _, data := range inputs {
			dir, digest := t.TempDir(), sha256.Sum256(data)
			path := filepath.Join(dir, "f.bits")
			check(t, interop.Install(path, pipe(data), interop.InstallConfig{SHA256: digest[:]}))
			sameBytes(t, readFile(t, path), file)
			if left, _ := os.ReadDir(dir); len(left) != 1 {
				t.Errorf("the folder has %v", left)
			}
		}
	}
}

func TestInstallRefusals(t *testing.T) {
	old, next := version(t, 100, bloomfile.Config{}), version(t, 50, bloomfile.Config{Layout: bloomfile.Classic})
	flipped := func(at int) io.Reader {
		data := slices.Clone(next)
		data[at] ^= 1
		return pipe(data)
	}
	small, digest := packed(t, "zstd", next), sha256.Sum256(next)
	dir := t.TempDir()
	path := filepath.Join(dir, "f.bits")
	check(t, os.WriteFile(path, old, 0o600))
	refuse := func(r io.Reader, c interop.InstallConfig, cause error, words string) {
		t.Helper()
		refused(t, interop.Install(path, r, c), cause, words)
		sameBytes(t, readFile(t, path), old)
		if left, _ := os.ReadDir(dir); len(left) != 1 {
			t.Errorf("the folder has %v", left)
		}
	}

	force := interop.InstallConfig{Force: true} // which excuses none of these
	refuse(pipe(nil), force, format.ErrNotBitstore, "empty")
	refuse(pipe([]byte("<html><h1>502 Bad Gateway</h1></html>")), force, format.ErrNotBitstore, "HTML")
	refuse(pipe(gzipped(t, []byte("<!DOCTYPE html>"))), force, format.ErrNotBitstore, "HTML")
	refuse(pipe(readFile(t, liveBitmap(t, interop.Range{Max: 9}))), force, format.ErrWrongKind, "live file")
	for _, n := range []int{3, 100, format.HeaderSize, len(next) - 9, len(next) - 8, len(next) - 1} {
		refuse(pipe(next[:n]), force, format.ErrCorrupt, "cut short")
	}
	refuse(pipe(small[:len(small)-1]), force, format.ErrCorrupt, "cut short")
	refuse(pipe(append(slices.Clone(next), 0)), force, format.ErrCorrupt, "trailing bytes")
	refuse(flipped(40), force, format.ErrCorrupt, "header does not match")
	refuse(flipped(format.HeaderSize+7), force, format.ErrCorrupt, "content does not match")
	refuse(flipped(len(next)-1), force, format.ErrCorrupt, "last word")
	for _, data := range [][]byte{next[:9], next, small} {
		broken := fmt.Errorf("connection: %w", io.EOF)
		refuse(io.MultiReader(pipe(data), iotest.ErrReader(broken)), force, broken, "connection")
	}
	refuse(pipe(small), interop.InstallConfig{SHA256: digest[:], Force: true}, format.ErrCorrupt, "its SHA-256 is")
	refuse(pipe(next), interop.InstallConfig{SHA256: []byte{}}, format.ErrBadConfig, "32 bytes")

	for words, data := range map[string][]byte{
		"it has 100 keys, and the new file has 49":           version(t, 49, bloomfile.Config{}),
		"its key form is text, and the new file's is lower":  version(t, 100, bloomfile.Config{Keys: bloomfile.Lower}),
		"it is a Bloom filter, and the new file is a bitmap": sealedInPlace(t, interop.Range{Max: 99}, steps(0, 1, 99)...),
	} {
		refuse(pipe(data), interop.InstallConfig{}, format.ErrIncompatible, words)
		check(t, interop.Install(path, pipe(data), force))
		sameBytes(t, readFile(t, path), data)
		check(t, os.WriteFile(path, old, 0o600))
	}
	check(t, interop.Install(path, pipe(next), interop.InstallConfig{}))

	// A damaged file is replaced, and another's file is not.
	check(t, os.WriteFile(path, old[:5000], 0o600))
	check(t, interop.Install(path, pipe(next), interop.InstallConfig{}))
	old = []byte("notes")
	check(t, os.WriteFile(path, old, 0o600))
	refuse(pipe(next), force, format.ErrNotBitstore, "not replaced")
}

func TestInstallMakesAFileSparseAgain(t *testing.T) {
	const size = 32 << 20
	r := interop.Range{Max: 8*size - 1}
	sparse := func(path string) bool {
		f, err := mapped.Open(path, format.Bitmap, mapped.Options{Verify: true})
		check(t, err)
		defer f.Close()
		return f.Sparse()
	}
	path, data := filepath.Join(t.TempDir(), "f.bits"), sealedInPlace(t, r, 3, 1<<27)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	check(t, interop.Install(path, pipe(data), interop.InstallConfig{}))
	runtime.ReadMemStats(&after)
	if n := after.TotalAlloc - before.TotalAlloc; n > size/8 {
		t.Errorf("it allocated %d bytes", n)
	}
	if got, want := sparse(path), sparse(liveBitmap(t, r)); got != want {
		t.Errorf("the file is sparse: %v; the file system has sparse files: %v", got, want)
	}
}

// A readerWithAHook calls its hook when it comes to its end.
type readerWithAHook struct {
	io.Reader
	hook func()
}

func (r *readerWithAHook) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err == io.EOF && r.hook != nil { //nolint:errorlint // Read returns it bare
		r.hook()
		r.hook = nil
	}
	return n, err
}

func TestInstallLooksAgainAfterTheDownload(t *testing.T) {
	path, larger := filepath.Join(t.TempDir(), "f.bits"), version(t, 900, bloomfile.Config{})
	arrives := func() { check(t, os.WriteFile(path, larger, 0o600)) }
	download := &readerWithAHook{pipe(readFile(t, built(t, bloomfile.Config{Capacity: 1e6, FPRate: 0.01}, []string{"a"}))), arrives}
	refused(t, interop.Install(path, download, interop.InstallConfig{}), format.ErrIncompatible, "less than half")
	sameBytes(t, readFile(t, path), larger)
}

// The checksum is right, so only the rule about the last word of the body can refuse this file.
func TestInstallRefusesBitsPastTheLastCell(t *testing.T) {
	dir := t.TempDir()
	forged := filepath.Join(dir, "forged.bits")
	d, err := mapped.NewDraft(forged, format.Header{Kind: format.Bitmap, Keys: format.Decimal, Width: 1, M: 10}, mapped.Storage{})
	check(t, err)
	check(t, d.WriteBody(0, []uint64{1 << 10}))
	check(t, d.Commit())
	err = interop.Install(filepath.Join(dir, "f.bits"), pipe(readFile(t, forged)), interop.InstallConfig{})
	refused(t, err, format.ErrCorrupt, "past its last cell")
}
