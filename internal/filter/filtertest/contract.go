// Package filtertest holds the contract test that every filter family runs from its own package, and helpers for
// tests of interleavings.
package filtertest

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// Header returns the header of a new filter of the kind k, sized by its family.
func Header(t *testing.T, family *filter.Family, k format.Kind, s kind.Settings) format.Header {
	t.Helper()
	h := format.Header{
		Kind: k, Layout: format.Layout(s.Layout), Width: uint8(max(s.Width, 1)), Seed: 7,
		Capacity: s.Capacity, FPRate: s.FPRate, Window: s.Window, TTL: s.TTL, Slices: s.Slices,
	}
	check(t, family.Size(&h, s.Bits, s.Hashes))
	return h
}

// A subject is a file of the kind under test.
type subject struct {
	*testing.T
	family *filter.Family
	header format.Header
	path   string
}

const members = 3000

// Contract checks that a family meets the requirements of package filter, using the sample settings of the kind k.
func Contract(t *testing.T, family *filter.Family, k format.Kind) {
	settings := kind.Of(k).Sample(32 << 10)
	if kind.Can(k, kind.Grow) {
		settings.Capacity = 1 // This makes the file grow in every test.
	}
	for _, c := range []struct {
		name  string
		needs kind.Ability
		test  func(subject)
	}{
		{"answers", kind.Add | kind.Build, subject.answers},
		{"fill counts", kind.Add | kind.Build, subject.fillCounts},
		{"refusals", kind.Add | kind.Build, subject.refusals},
		{"truncation", kind.Add | kind.Build, subject.truncation},
		{"new keys", kind.Add, subject.newKeys},
		{"racing adds", kind.Add, subject.racingAdds},
		{"reset", kind.Add, subject.reset},
		{"sealed copy", kind.Seal, subject.sealedCopy},
		{"builds", kind.Build, subject.builds},
	} {
		if kind.Can(k, c.needs) {
			t.Run(c.name, func(t *testing.T) {
				c.test(subject{t, family, Header(t, family, k, settings), filepath.Join(t.TempDir(), "f.bits")})
			})
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func keysOf(prefix string, n int) (keys [][]byte) {
	for i := range n {
		keys = append(keys, fmt.Appendf(nil, "%s %0*d", prefix, i%40, i))
	}
	return keys
}

func (s subject) serve(f *mapped.File, err error) filter.Body {
	s.Helper()
	check(s.T, err)
	b := s.family.Open(f)
	s.Cleanup(func() { _ = b.Close() }) // Some tests close or damage it.
	return b
}

func (s subject) writer() filter.Body {
	return s.serve(mapped.OpenOrCreate(s.path, s.header, mapped.Storage{}, mapped.Options{}))
}

func (s subject) reader() filter.Body {
	return s.serve(mapped.Open(s.path, s.header.Kind, mapped.Options{Verify: true}))
}

func (s subject) build(keys [][]byte) {
	d, err := mapped.NewDraft(s.path, s.header, mapped.Storage{})
	check(s.T, err)
	defer d.Close()
	b, err := s.family.NewBuilder(d, 64<<20)
	check(s.T, err)
	defer b.Close()
	for i, batch := range slices.Collect(slices.Chunk(keys, filter.MaxBatch)) {
		b.Add(i%b.Lanes(), batch)
	}
	d.Header.Items = uint64(len(keys))
	check(s.T, errors.Join(b.Err(), b.Finish(), d.Commit()))
}

// filled returns a reader of a file that contains the members. If the file is live, the reader was
// opened before they were added.
func (s subject) filled() filter.Body {
	if !kind.Can(s.header.Kind, kind.Add) {
		s.build(keysOf("member", members))
		return s.reader()
	}
	w, r := s.writer(), s.reader()
	s.each(w.AddMany, keysOf("member", members))
	return r
}

// each returns the answers of a batch call for any number of keys.
func (s subject) each(call func([][]byte, []bool) error, keys [][]byte) []bool {
	answers := make([]bool, len(keys))
	for at := 0; at < len(keys); at += filter.MaxBatch {
		end := min(at+filter.MaxBatch, len(keys))
		check(s.T, call(keys[at:end], answers[at:end]))
	}
	return answers
}

// present returns how many of keys b has. Single calls and batches must agree.
func (s subject) present(b filter.Body, keys [][]byte) (n int) {
	for i, inBatch := range s.each(b.HasMany, keys) {
		if found, err := b.Has(keys[i]); found != inBatch || err != nil {
			s.Fatalf("%s: Has = %v, %v, and HasMany %v", keys[i], found, err, inBatch)
		}
		n += probe.Count(inBatch)
	}
	return n
}

func (s subject) answers() {
	const strangers = 20_000
	b := s.filled()
	if n := s.present(b, keysOf("member", members)); n != members {
		s.Errorf("it has %d of its %d keys", n, members)
	}
	expected := strangers * s.family.Rate(&s.header, members)
	if n := s.present(b, keysOf("stranger", strangers)); float64(n) > expected+5*math.Sqrt(expected)+2 {
		s.Errorf("%d false positives, where its rate allows %.1f", n, expected)
	}
	check(s.T, b.HasMany(nil, nil))
}

func (s subject) fillCounts() {
	b := s.filled()
	for _, pages := range []uint64{0, 4} {
		c, err := b.CountFill(pages)
		check(s.T, err)
		if math.Abs(float64(c.Keys)/members-1) > 0.1 || c.Header.Items < members-2 || c.Header.Items > members || c.SetCells == 0 {
			s.Errorf("from %d pages: about %d keys, %d items and %d set cells", pages, c.Keys, c.Header.Items, c.SetCells)
		}
		if expected := s.family.Rate(&s.header, members); c.Rate <= 0 || c.Rate > 3*expected || c.OverCapacity || c.Trouble != nil {
			s.Errorf("from %d pages: a rate of %g where %g is expected, over capacity %v, trouble %v", pages, c.Rate, expected, c.OverCapacity, c.Trouble)
		}
	}
}

// fail checks that every lookup in b fails with cause, and does not report a key as present.
func (s subject) fail(b filter.Body, cause error) {
	s.Helper()
	keys := keysOf("member", 2)
	found, errHas := b.Has(keys[0])
	_, errFillCounts := b.CountFill(0)
	for i, err := range []error{errHas, b.HasMany(keys, make([]bool, 2)), errFillCounts, b.Verify()} {
		if !errors.Is(err, cause) || found {
			s.Errorf("call %d returned %v, and Has %v; want %v", i, err, found, cause)
		}
	}
}

func (s subject) refusals() {
	b := s.filled()
	isNew, err := b.Add([]byte("stranger"))
	if errMany := b.AddMany(keysOf("stranger", 2), make([]bool, 2)); isNew || !errors.Is(err, format.ErrReadOnly) || !errors.Is(errMany, format.ErrReadOnly) {
		s.Errorf("a reader's adds returned %v, %v and %v", isNew, err, errMany)
	}
	check(s.T, b.Close())
	s.fail(b, fs.ErrClosed)
}

func (s subject) truncation() {
	b := s.filled()
	s.present(b, keysOf("member", 1)) // This makes the reader map the whole file.
	info, err := os.Stat(s.path)
	check(s.T, err)
	if os.Truncate(s.path, info.Size()-8) != nil {
		s.Skip("this system does not let a mapped file be cut")
	}
	s.fail(b, format.ErrChanged)
}

func (s subject) newKeys() {
	b, keys, news := s.writer(), keysOf("member", members), 0
	for i, key := range keys {
		var isNew [2]bool
		var err error
		if i%2 == 0 {
			err = b.AddMany([][]byte{key, key}, isNew[:])
		} else if isNew[0], err = b.Add(key); err == nil {
			isNew[1], err = b.Add(key)
		}
		if news += probe.Count(isNew[0]); isNew[1] || err != nil {
			s.Fatalf("%s was new twice, or: %v", key, err)
		}
	}
	if news < members-2 || slices.Contains(s.each(b.AddMany, keys), true) {
		s.Errorf("%d of %d keys were new, or one was new again", news, members)
	}
	check(s.T, errors.Join(b.AddMany(nil, nil), b.Sync()))
}

func (s subject) racingAdds() {
	var (
		news    [members]atomic.Int32
		writers sync.WaitGroup
	)
	keys := keysOf("member", members)
	for range 4 {
		b := s.writer()
		writers.Go(func() {
			for i, key := range keys {
				isNew, err := b.Add(key)
				if found, _ := b.Has(key); !found || err != nil || news[i].Add(int32(probe.Count(isNew))) > 1 {
					s.Errorf("%s is absent after its add, or was new twice, or: %v", key, err)
					return
				}
			}
		})
	}
	writers.Wait()
}

func (s subject) reset() {
	w, keys := s.writer(), keysOf("member", members)
	r := s.filled() // The writer has not seen what this adds.
	if err := r.Reset(); !errors.Is(err, format.ErrReadOnly) || s.present(r, keys) != members {
		s.Errorf("a reader's Reset returned %v, or took keys", err)
	}
	var length uint64
	for round := range 4 {
		check(s.T, w.Reset())
		c, err := r.CountFill(0)
		if err != nil || s.present(r, keys) != 0 || c.SetCells != 0 || c.Header.Items != 0 {
			s.Fatalf("after a Reset: %+v, %v", c, err)
		}
		if s.each(w.AddMany, keys); s.present(r, keys) != members || round == 3 && c.Header.FileSize() != length {
			s.Fatal("keys that were added after a Reset are lost, or the file goes on growing")
		}
		length = c.Header.FileSize()
	}
	check(s.T, r.Verify())
}

func (s subject) sealedCopy() {
	b := s.filled()
	s.path += ".copy"
	check(s.T, b.SaveTo(mapped.Target{Path: s.path}))
	sealed := s.reader()
	if h, err := sealed.Current(); !h.Sealed || err != nil || s.present(sealed, keysOf("member", members)) != members {
		s.Errorf("the copy lacks a key, or is not sealed: %v", err)
	}
}

func (s subject) builds() {
	keys := keysOf("member", members)
	var files [2][]byte
	for i := range files {
		s.build(keys)
		var err error
		files[i], err = os.ReadFile(s.path)
		check(s.T, err)
		slices.Reverse(keys)
	}
	b := s.reader()
	if !bytes.Equal(files[0], files[1]) || s.present(b, keys) != members {
		s.Error("the order of the keys changed the file, or it lacks one")
	}
	h, err := b.Current()
	if c := s.family.Estimate(&h); err != nil || math.Abs(float64(c.Keys)/members-1) > 0.1 {
		s.Errorf("its header points to %d keys: %v", c.Keys, err)
	}
}
