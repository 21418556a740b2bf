//go:build tools

package format_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/mmbits"
)

func saved(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestReaderRejectsDamage(t *testing.T) {
	if agree(t, saved(t, specFile(t)), []string{"zebra", "horse"}) != 1 {
		t.Error("the file on the page does not hold just zebra")
	}
	for _, d := range specDamage(t) {
		if _, err := python(t, nil, saved(t, d.file)); err == nil || !strings.HasSuffix(err.Error(), d.detail) {
			t.Errorf("%s: got %v, want %s", d.change, err, d.detail)
		}
	}
}

// The library trusts a count of set cells that the header checksum covers; the reader recounts.
func TestReaderRecountsSetCells(t *testing.T) {
	_, err := python(t, nil, saved(t, rewritten(specFile(t), 232, words(4))))
	if err == nil || !strings.HasSuffix(err.Error(), "corrupt: set cells") {
		t.Errorf("got %v", err)
	}
}

func TestReaderNamesForeignLayouts(t *testing.T) {
	for _, layout := range format.Bloom.Layouts()[format.Guava:] {
		file := rewritten(specFile(t), 25, string([]byte{byte(layout)}))
		if _, err := python(t, nil, saved(t, file)); err == nil || !strings.Contains(err.Error(), " "+layout.String()+" ") {
			t.Errorf("%s: got %v", layout, err)
		}
	}
}

// rewritten returns file with data at offset, under a header checksum that is right.
func rewritten(file []byte, offset int, data string) []byte {
	file = slices.Clone(file)
	copy(file[offset:], data)
	clear(file[248:256])
	covered := slices.Clone(file[:format.HeaderSize])
	for at := format.CountOffset; at < len(covered) && string(file[224:232]) != "SEALED!!"; at += 64 {
		clear(covered[at : at+8])
	}
	binary.LittleEndian.PutUint64(file[248:], xxh3.Hash(covered))
	return file
}

func words(ws ...uint64) string {
	var b []byte
	for _, w := range ws {
		b = binary.LittleEndian.AppendUint64(b, w)
	}
	return string(b)
}

// verdict sorts an error of either reader as the page does.
func verdict(err error) string {
	for _, word := range []string{"newer", "corrupt"} {
		if err != nil && strings.Contains(err.Error(), word) {
			return word
		}
	}
	return fmt.Sprint(err)
}

func TestReaderAgreesOnLimits(t *testing.T) {
	live := rewritten(specFile(t), 224, "live\x00\x00\x00\x00"+words(0, 0))
	files := map[string][]byte{"sealed": specFile(t), "live": live, "bitmap": readFile(t, "../mmbits/testdata/bitmap.bits")}
	for _, name := range []string{"growing", "expiring"} {
		files[name] = readFile(t, "../bloomfile/testdata/"+name+".bits")
	}
	edits := map[int][]string{
		8: {"\x00", "\x02"}, 12: {"\x01"}, 16: {"\x01"}, 20: {"\x01"},
		24: {"\x00", "\x05", "\x06", "\x07", "\x08"}, 25: {"\x00", "\x06", "\x09"}, 26: {"\x06", "\x07", "\x10", "\x11"}, 27: {"\x00", "\x02"},
		28: {"\x00", "\xff", "\x00\x01"}, 32: {words(0), words(65), words(1 << 63)}, 40: {"\x01"},
		48: {words(1), words(math.MaxInt64)}, 56: {words(math.MaxUint64)},
		64: {words(math.Float64bits(-0.5)), words(math.Float64bits(1)), words(math.Float64bits(math.NaN())), words(1 << 63)},
		72: {words(0)},
		80: {"\x01", words(1999999), words(1<<59 + 1)}, 88: {"\x00", "\x01", "\x1f"}, 4032: {"\x00", "\x20", "\x01\x01"},
		128: {words(1, 0), words(2, 0), words(9, 0), words(0, 8), words(0, 0, 9, 0), words(9, 0, 9, 0), words(9, math.MaxUint64)},
		224: {"dead"}, 240: {words(1)},
		256: {
			"\x03\x00abc", "\x03\x00=bc", "\x03\x00a=\xff", "\x03\x00a=b\x03\x00a=c", "\x03\x00a=b\x00\x00junk",
			"\xff\x06a=", "\xfe\x06a=", "\xfd\x06a=" + strings.Repeat("x", 1788),
			"\x03\x00a=b\x04\x00a0=c", "\x04\x00a0=c\x03\x00a=b",
		},
		2048: {words(math.MaxUint64)}, 2056: {"\x01"},
	}
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for offset, values := range edits {
				for _, value := range values {
					file := rewritten(file, offset, value)
					_, want := library(t, file)
					_, got := python(t, nil, saved(t, file))
					if verdict(got) != verdict(want) {
						t.Errorf("%.30q at %d: reader.py says %v, the library %v", value, offset, got, want)
					}
				}
			}
		})
	}
}

func TestReaderAgreesOnOddText(t *testing.T) {
	numbers := []string{
		"7", "+7", "007", "-0", " \t7\t ", "7\r", "\v7\f", "\u00a07", "", "-", "- 7", "0x7", "1_0", "7.0",
		"2147483648", "-2147483648", "9223372036854775808", "-9223372036854775808",
	}
	for form, odd := range map[format.KeyForm][]string{
		format.Lower:   {"7", "", " 7", "7\r", "\xff"},
		format.Hex:     {"07", "", "7", " 07", "07 07", "0x07"},
		format.Int32LE: numbers,
		format.Int64LE: numbers,
		format.UTF16LE: {"7", "", "\ufeff7", "\ufffd", "\xff", "\xed\xa0\x80"},
		format.Decimal: numbers,
		format.IPv4:    {"0.0.0.7", " 0.0.0.7\t", "0.0.0.7\r", "0.0.0.07", "0.0.7", "7", "0.0.0.256", "::ffff:0.0.0.7", "0.0.0.7/32"},
	} {
		t.Run(form.String(), func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "seven")
			if form < format.Decimal {
				_, path = writeFilters(t, bloomfile.Config{Capacity: 10, FPRate: 1e-6, Keys: form}, odd[:1])
			} else {
				b, err := mmbits.NewBuilder(path, mmbits.Config{Max: 9, Keys: form})
				check(t, err)
				check(t, errors.Join(b.Add(7), b.Commit(), b.Close()))
			}
			count, err := library(t, readFile(t, path))
			check(t, err)
			for _, text := range odd {
				want, wantErr := count(text)
				got, gotErr := python(t, []string{text}, path)
				if (gotErr == nil) != (wantErr == nil) || gotErr == nil && string(got) != fmt.Sprintln(want) {
					t.Errorf("%q: reader.py says %q, %v; the library %d, %v", text, got, gotErr, want, wantErr)
				}
			}
		})
	}
}
