package format_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
)

// The vectors are read from the page itself, so that it cannot drift from the code.
const specPath = "../docs/format.md"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

// specMatches returns the matches of pattern in the page, of which there must be one.
func specMatches(t *testing.T, pattern string) [][]string {
	t.Helper()
	page := strings.ReplaceAll(string(readFile(t, specPath)), "\r\n", "\n")
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(page, -1)
	if matches == nil {
		t.Fatalf("nothing in %s matches %s", specPath, pattern)
	}
	return matches
}

// specFile returns the whole file that the page lists.
func specFile(t *testing.T) []byte {
	t.Helper()
	size, err := strconv.Atoi(specMatches(t, `It has (\d+) bytes`)[0][1])
	check(t, err)
	file := make([]byte, size)
	for _, row := range specMatches(t, `(?m)^ *(\d+): ([0-9a-f ]+)$`) {
		offset, err := strconv.Atoi(row[1])
		check(t, err)
		data, err := hex.DecodeString(strings.ReplaceAll(row[2], " ", ""))
		check(t, err)
		copy(file[offset:], data)
	}
	return file
}

// damage is a changed copy of specFile, and what the page says comes of it.
type damage struct {
	change string
	file   []byte
	opens  bool   // only verification finds it
	cause  error  // ErrNotBitstore or ErrCorrupt
	detail string // the check that fails
}

func specDamage(t *testing.T) []damage {
	t.Helper()
	var all []damage
	table := specMatches(t, `\| change to that file \| result \|\n.*\n((?:\|.*\n)+)`)[0][1]
	for row := range strings.Lines(table) {
		cells := strings.Split(row, "|")
		change, result := strings.TrimSpace(cells[1]), strings.TrimSpace(cells[2])
		d := damage{change: change, cause: format.ErrNotBitstore, detail: result}
		if verdict, detail, ok := strings.Cut(result, ": "); ok {
			d.opens, d.cause, d.detail = strings.HasPrefix(verdict, "opens"), format.ErrCorrupt, detail
		}
		for _, d.file = range changed(t, specFile(t), change) {
			all = append(all, d)
		}
	}
	return all
}

// changed returns the files that a change, in the page's words, makes of file.
func changed(t *testing.T, file []byte, change string) [][]byte {
	t.Helper()
	if change == "the last byte dropped, or one appended" {
		return [][]byte{file[:len(file)-1], slices.Concat(file, []byte{0})}
	}
	var offset int
	var value byte
	if _, err := fmt.Sscanf(change, "byte %d made `%x`", &offset, &value); err != nil {
		t.Fatalf("%q: %v", change, err)
	}
	file[offset] = value
	return [][]byte{file}
}

func TestBuilderWritesTheSpecFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "zebra.bits")
	b, err := bloomfile.NewBuilder(path, bloomfile.Config{
		Layout: bloomfile.Classic, Bits: 100, Hashes: 3, Labels: map[string]string{"a": "b"},
	})
	check(t, err)
	check(t, errors.Join(b.AddString("zebra"), b.Commit(), b.Close()))
	got, want := readFile(t, path), specFile(t)
	if !bytes.Equal(got, want) {
		t.Errorf("the Builder wrote\n%s\nbut the page lists\n%s", hex.Dump(got), hex.Dump(want))
	}
	f, err := bloomfile.OpenBytes(want, bloomfile.Verify())
	check(t, err)
	check(t, f.Close())
}

func TestDamageHasTheSpecResult(t *testing.T) {
	wording := map[string]*regexp.Regexp{
		"not a bitstore file": regexp.MustCompile(`not a bitstore file`),
		"header checksum":     regexp.MustCompile(`header.*checksum`),
		"length":              regexp.MustCompile(`cut short|follows? its end`),
		"last word":           regexp.MustCompile(`last word`),
		"content checksum":    regexp.MustCompile(`content.*checksum`),
	}
	for _, d := range specDamage(t) {
		t.Run(d.change, func(t *testing.T) {
			f, err := bloomfile.OpenBytes(d.file)
			if opens := err == nil; opens != d.opens {
				t.Fatalf("opens = %t, want %t: %v", opens, d.opens, err)
			}
			if d.opens {
				err = f.Verify()
				check(t, f.Close())
			}
			if want := wording[d.detail]; !errors.Is(err, d.cause) || want == nil || !want.MatchString(err.Error()) {
				t.Errorf("got %v, want %v: %s", err, d.cause, d.detail)
			}
		})
	}
}
