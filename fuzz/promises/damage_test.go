package promises

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// eachState runs test on the bytes of a live and of a sealed file of each kind, which is at path.
func eachState(t *testing.T, test func(t *testing.T, k kinds.Kind, path string, data []byte, sealed bool)) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		if k.Live {
			put(t, k, path, tiny, subjectKeys)
			test(t, k, path, read(t, path), false)
		}
		if k.Seals {
			check(t, k.Build(path, tiny, subjectKeys))
			test(t, k, path, read(t, path), true)
		}
	})
}

// wantRefused checks that an open reports damage.
func wantRefused(t *testing.T, what string, open func() (kinds.File, error)) {
	t.Helper()
	f, err := open()
	if err == nil {
		_ = f.Close()
	}
	wantError(t, what, err, format.ErrCorrupt, format.ErrNotBitstore)
}

func TestEveryFlippedHeaderByteIsRefused(t *testing.T) {
	eachState(t, func(t *testing.T, k kinds.Kind, path string, data []byte, sealed bool) {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		check(t, err)
		defer file.Close()
		flip := func(at int, bit byte) {
			data[at] ^= bit
			_, err := file.WriteAt(data[at:at+1], int64(at))
			check(t, err)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		tries := 0
		for at := range format.HeaderSize {
			isCount := at >= format.CountOffset && at%64 < 8
			if isCount && !sealed || !long && at >= 256 && at%16 != 0 {
				continue
			}
			bit := byte(1) << (at / 16 % 8)
			flip(at, bit)
			wantRefused(t, fmt.Sprint("byte ", at), func() (kinds.File, error) { return k.Open(path) })
			flip(at, bit)
			tries++
		}
		runtime.ReadMemStats(&after)
		if each := (after.TotalAlloc - before.TotalAlloc) / uint64(tries); each > 64<<10 {
			t.Errorf("a refusal allocates %d bytes", each)
		}
	})
}

func TestEveryCutIsRefused(t *testing.T) {
	eachState(t, func(t *testing.T, k kinds.Kind, path string, data []byte, _ bool) {
		longer := append(bytes.Clone(data), data[len(data)-8:]...)
		for _, boundary := range []int{1, 8, 256, format.CountOffset, format.HeaderSize, 2 * format.HeaderSize, len(data) - 8, len(data), len(longer) - 1} {
			for size := boundary - 1; size <= boundary+1; size++ {
				if size == len(data) {
					continue
				}
				what := fmt.Sprint(size, " bytes")
				write(t, path+".cut", longer[:size])
				wantRefused(t, what, func() (kinds.File, error) { return k.Open(path + ".cut") })
				if k.Live {
					wantRefused(t, what, func() (kinds.File, error) { return k.OpenOrCreate(path+".cut", tiny) })
				}
				wantRefused(t, what, func() (kinds.File, error) { return k.OpenBytes(longer[:size]) })
				if !bytes.Equal(read(t, path+".cut"), longer[:size]) {
					t.Fatalf("%s: opening changed the file", what)
				}
				check(t, os.Remove(path+".cut"))
			}
		}
	})
}

// The checksum skips holes, yet must notice one where data was.
func TestVerifyMissesNoDamageToTheBody(t *testing.T) {
	eachKindThat(t, seals, func(t *testing.T, k kinds.Kind, path string) {
		check(t, k.Build(path, tiny, kinds.Keys(0, 1000)))
		data := read(t, path)
		used := 4096 + slices.IndexFunc(body(data)[4096:], func(b byte) bool { return b != 0 })&^4095 // the second page that has data
		for name, damage := range map[string]func(body []byte){
			"the first bit":      func(b []byte) { b[0] ^= 1 },
			"the last bit":       func(b []byte) { b[len(b)-1] ^= 0x80 },
			"a page of zeros":    func(b []byte) { clear(b[used:][:4096]) },
			"two pages in turns": func(b []byte) { copy(b, append(bytes.Clone(b[4096:8192]), b[:4096]...)) },
		} {
			bad := bytes.Clone(data)
			damage(body(bad))
			writeSparse(t, path, bad)
			wantRefused(t, name, func() (kinds.File, error) { return k.Open(path, verified) })
		}
	})
}

// writeSparse is cp --sparse=always.
func writeSparse(t *testing.T, path string, data []byte) {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		check(t, err)
	}
	file, err := os.Create(path)
	check(t, err)
	for at := 0; at < len(data); at += 4096 {
		if page := data[at:min(at+4096, len(data))]; len(bytes.TrimLeft(page, "\x00")) > 0 {
			_, err := file.WriteAt(page, int64(at))
			check(t, err)
		}
	}
	check(t, errors.Join(file.Truncate(int64(len(data))), file.Close()))
}

func TestHolesReadAsZeros(t *testing.T) {
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		s := newStage(t, k, path, large)
		for _, data := range s.files {
			writeSparse(t, path, data)
			u := s.another(t, false)
			u.wantAll(nil)
			check(t, u.file.Close())
		}
		if !sealsInPlace(k) {
			return
		}
		writeSparse(t, path, s.files[false])
		check(t, k.Unseal(path))
		check(t, open(t, k, path, writable).Seal())
		if !bytes.Equal(body(read(t, path)), body(s.files[false])) {
			t.Error("unsealing a sparse copy changed its body")
		}
	})
}
