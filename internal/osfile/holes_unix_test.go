//go:build unix

package osfile

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// A modelFile answers lseek for a file that has data in runs.
type modelFile struct {
	runs      []run
	size      int64
	skipsData bool  // asked for data from within some, it answers with the next, as macOS may
	walked    int64 // bytes of data passed in search of a hole
}

func (m *modelFile) lseek(_ int, offset int64, whence int) (int64, error) {
	i := slices.IndexFunc(m.runs, func(r run) bool { return r.to > offset })
	inData := i >= 0 && m.runs[i].from <= offset
	switch {
	case offset >= m.size:
		return -1, unix.ENXIO
	case whence == unix.SEEK_HOLE && inData:
		m.walked += m.runs[i].to - offset
		return m.runs[i].to, nil
	case whence == unix.SEEK_HOLE:
		return offset, nil
	case m.skipsData && inData && offset > m.runs[i].from:
		i++
	}
	if i < 0 || i == len(m.runs) {
		return -1, unix.ENXIO
	}
	return max(offset, m.runs[i].from), nil
}

func (m *modelFile) holes(t *testing.T) *Holes {
	lseek = m.lseek
	t.Cleanup(func() { lseek = unix.Seek })
	file := systemFile(t, filepath.Join(t.TempDir(), "f"), systemCreate)
	if err := file.Truncate(m.size); err != nil {
		t.Fatal(err)
	}
	return &Holes{file: file, known: func() bool { return true }}
}

// While a truncation is under way the file is short already, and its mapping may still have every page.
func TestWhatWasCutOffIsNoHole(t *testing.T) {
	m := &modelFile{runs: []run{{0, 4096}}, size: 4096}
	if from, to := m.holes(t).NextData(4096, 1<<20); from != 4096 || to != 1<<20 {
		t.Errorf("got the bytes from %d to %d, want all from 4096 on", from, to)
	}
}

// wantData checks that h finds exactly the model's data from offset up to limit.
func (m *modelFile) wantData(t *testing.T, h *Holes, offset, limit int64) {
	t.Helper()
	var got, want []run
	for _, r := range m.runs {
		if r = (run{max(r.from, offset), min(r.to, limit)}); r.from < r.to {
			want = append(want, r)
		}
	}
	for r := (run{to: offset}); r.to < limit; {
		if r.from, r.to = h.NextData(r.to, limit); r.from < r.to {
			got = append(got, r)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("from %d up to %d, the data is said to be %v, but is %v", offset, limit, got, want)
	}
}

func TestHolesUnderBothKindsOfSeek(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		m := &modelFile{skipsData: round%2 == 0}
		for i := range 1 + random.IntN(12) {
			length := 4096 << random.Int64N(10)
			if m.size += int64(length); i%2 == round/2%2 {
				m.runs = append(m.runs, run{m.size - int64(length), m.size})
			}
		}
		h := m.holes(t)
		for i := range 100 {
			if i == 80 {
				h.Freeze(m.size)
				lseek = nil
			}
			offset := random.Int64N(m.size)
			m.wantData(t, h, offset, offset+1+random.Int64N(m.size-offset))
		}
	}
}

func TestHolesWalkTheDataOnlyAFewTimes(t *testing.T) {
	const piece, pieces = 128 << 10, 2048
	for name, nth := range map[string]func(i int64) int64{
		"forwards":  func(i int64) int64 { return i },
		"backwards": func(i int64) int64 { return pieces - 1 - i },
		"by turns":  func(i int64) int64 { return i/2 + i%2*pieces/2 },
		"scattered": func(i int64) int64 { return i * 1237 % pieces },
	} {
		m := &modelFile{size: piece * pieces, runs: []run{{0, piece*pieces/2 - 4096}, {piece * pieces / 2, piece * pieces}}}
		h := m.holes(t)
		for i := range int64(pieces) {
			m.wantData(t, h, nth(i)*piece, (nth(i)+1)*piece)
		}
		if m.walked > 8*m.size {
			t.Errorf("asked %s, the system walked the file %d times", name, m.walked/m.size)
		}
	}
}
