// Package allowlist builds and searches allowlists. An allowlist is a section of a sealed filter, of any family, that
// lists known false positives so that lookups report them as absent.
package allowlist

import (
	"cmp"
	"encoding/binary"
	"io"
	"math/bits"
	"slices"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// A List holds the hashes of keys that the filter would wrongly report as present, in ascending order. It is searched
// in place, so a List in a mapped file must be read under the guard.
type List []byte

const entrySize = 16

// Entries returns the number of allowlist entries in the file that h describes.
func Entries(h *format.Header) uint64 {
	for _, s := range h.Sections {
		if s.Type == format.Allowlist {
			return s.Size / entrySize
		}
	}
	return 0
}

func appendEntry(dst []byte, h xxh3.Uint128) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, h.Hi), h.Lo)
}

func compareEntries(a, b xxh3.Uint128) int {
	return cmp.Or(cmp.Compare(a.Hi, b.Hi), cmp.Compare(a.Lo, b.Lo))
}

func (a List) len() int { return len(a) / entrySize }

func (a List) at(i int) xxh3.Uint128 {
	entry := a[i*entrySize:][:entrySize]
	return xxh3.Uint128{Hi: binary.BigEndian.Uint64(entry), Lo: binary.BigEndian.Uint64(entry[8:])}
}

// has reports whether h is in the list. Hashes are evenly distributed, so it starts at the position that h predicts.
// A search of millions of entries then touches only a few neighbouring pages.
func (a List) has(h xxh3.Uint128) bool {
	n := a.len()
	if n == 0 {
		return false
	}
	guess, _ := bits.Mul64(h.Hi, uint64(n))
	lo, hi := int(guess), int(guess)
	for step := 64; lo > 0 && compareEntries(a.at(lo), h) > 0; step *= 2 {
		lo, hi = max(lo-step, 0), lo
	}
	for step := 64; hi < n-1 && compareEntries(a.at(hi), h) < 0; step *= 2 {
		lo, hi = hi, min(hi+step, n-1)
	}
	_, found := sort.Find(hi-lo+1, func(i int) int { return compareEntries(h, a.at(lo+i)) })
	return found
}

// merged is an io.Reader of the sorted union of several lists. Each Read returns whole entries.
type merged []List

func (m *merged) Read(p []byte) (n int, err error) {
	for ; n+entrySize <= len(p); n += entrySize {
		if *m = slices.DeleteFunc(*m, func(a List) bool { return len(a) == 0 }); len(*m) == 0 {
			return n, io.EOF
		}
		next := slices.MinFunc(*m, func(a, b List) int { return compareEntries(a.at(0), b.at(0)) })
		copy(p[n:], next[:entrySize])
		for i, a := range *m {
			if a.at(0) == next.at(0) {
				(*m)[i] = a[entrySize:]
			}
		}
	}
	return n, nil
}

// Of returns the allowlist of f, which may be empty.
func Of(f *mapped.File) List { return f.Section(format.Allowlist) }

// Drop clears found[i] for each key that is on the allowlist of f. The caller does not need to be under the guard.
func Drop(f *mapped.File, keys [][]byte, found []bool) error {
	list := Of(f)
	return f.Read(func() error {
		for i, key := range keys {
			found[i] = found[i] && !list.has(probe.Hash128(key, f.Header.Seed))
		}
		return nil
	})
}

// Keep adds the union of the files' allowlists to the draft.
func Keep(d *mapped.Draft, files ...*mapped.File) error {
	var lists merged
	for _, f := range files {
		if list := Of(f); len(list) > 0 {
			lists = append(lists, list)
		}
	}
	if len(lists) == 0 {
		return nil
	}
	return mapped.ReadAll(files, func() error { return d.AddSection(format.Allowlist, &lists) })
}
