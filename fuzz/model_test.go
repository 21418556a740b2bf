package fuzz

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// So few keys in so many cells that a filter's answers are exact too.
const modelKeys = 64

var modelShape = kinds.Shape{Bytes: 32 << 10}

// A model is a file, and the count that each key must have in it.
type model struct {
	t      *testing.T
	kind   kinds.Kind
	path   string
	file   kinds.File
	counts [modelKeys]uint64
	sealed bool
}

// Each kind follows a script of two bytes a step through its whole life: writes,
// reopening, sealing, unsealing and rebuilding. Package mmbits has models of its other calls.
func FuzzModel(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for kind := range 2 * len(kinds.All) {
		script := make([]byte, 300)
		_, _ = random.Read(script)
		f.Add(uint8(kind), script)
		f.Add(uint8(kind), []byte{14, 0, 14, 0, 20, 0}) // Fill a counter, then remove from it.
	}
	f.Fuzz(func(t *testing.T, kind uint8, script []byte) {
		m := &model{t: t, kind: kinds.All[int(kind)%len(kinds.All)], path: filepath.Join(t.TempDir(), "f.bits")}
		var err error
		if m.sealed = !m.kind.Live; m.sealed {
			check(t, m.kind.Build(m.path, modelShape, nil))
			m.file, err = m.kind.Open(m.path)
		} else {
			m.file, err = m.kind.Create(m.path, modelShape)
		}
		check(t, err)
		defer func() { _ = m.file.Close() }()
		for ; len(script) >= 2; script = script[2:] {
			m.step(script[0]%32, int(script[1])%modelKeys)
			got, err := m.file.CountMany(kinds.Keys(0, modelKeys))
			if err != nil || !slices.Equal(got, m.counts[:]) {
				t.Fatalf("%s, after step %v: %v\n got %v\nwant %v", m.kind.Name, script[:2], err, got, m.counts)
			}
		}
		check(t, m.file.Verify())
	})
}

func (m *model) step(op byte, key int) {
	switch {
	case !m.kind.Live && op%8 == 0: // It changes only by a new build.
		m.counts[key] ^= 1
		m.reopen(m.rebuild, true)
	case op < 10:
		isNew, err := m.file.Add(key)
		m.added([]int{key}, []bool{isNew}, err)
	case op < 15:
		keys := []int{key, key / 2, key}
		if op == 14 && key%4 == 0 {
			keys = slices.Repeat(keys[:1], 200) // Twice fills a counter.
		}
		isNew, err := m.file.AddMany(keys)
		m.added(keys, isNew, err)
	case op < 27:
		m.remove(key)
	case !m.kind.Seals:
		wantCause(m.t, m.file.Seal(), format.ErrWrongKind)
		m.reopen(func() error { return nil }, false)
	case op == 27:
		check(m.t, m.file.Seal())
		m.sealed = true
	case op == 28 || !m.kind.Live:
		m.reopen(m.rebuild, true)
	default:
		m.reopen(func() error { return m.kind.Unseal(m.path) }, false)
	}
}

// wrote reports whether a write took place, which it must unless the file is sealed.
func (m *model) wrote(err error) bool {
	if m.sealed {
		wantCause(m.t, err, format.ErrSealed)
	} else {
		check(m.t, err)
	}
	return !m.sealed
}

func (m *model) added(keys []int, isNew []bool, err error) {
	if !m.wrote(err) {
		return
	}
	for i, key := range keys {
		if isNew[i] != (m.counts[key] == 0) {
			m.t.Fatalf("%s: key %d of count %d is new: %v", m.kind.Name, key, m.counts[key], isNew[i])
		}
		if m.counts[key] == 0 || m.kind.Counts && m.counts[key] < kinds.MaxCount {
			m.counts[key]++
		}
	}
}

func (m *model) remove(key int) {
	if !m.kind.Removes {
		return
	}
	removed, err := m.file.Remove(key)
	if !m.wrote(err) {
		return
	}
	if removed != (m.counts[key] > 0) {
		m.t.Fatalf("%s: key %d of count %d was removed: %v", m.kind.Name, key, m.counts[key], removed)
	}
	if removed && m.counts[key] < kinds.MaxCount {
		m.counts[key]--
	}
}

func (m *model) rebuild() error {
	var keys []int
	for key, n := range m.counts {
		keys = append(keys, slices.Repeat([]int{key}, int(n))...)
	}
	return m.kind.Build(m.path, modelShape, keys)
}

// reopen closes the file, has replace put another at the path, and opens that.
func (m *model) reopen(replace func() error, sealed bool) {
	check(m.t, errors.Join(m.file.Close(), replace()))
	_, err := m.file.Count(0)
	wantCause(m.t, err, fs.ErrClosed)
	option := bloomfile.Writable()
	if m.sealed = sealed; sealed {
		option = bloomfile.Verify()
	}
	file, err := m.kind.Open(m.path, option)
	check(m.t, err)
	m.file = file
}
