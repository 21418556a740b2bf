package mapped

import (
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/bitstore/bitstore/internal/osfile"
)

const sparseWords = 4 * ChunkWords

var sparseOnes = []uint64{0, 3*BlockWords - 1, ChunkWords + 7, 3 * ChunkWords, sparseWords - 1}

func TestScansSeeWritesThatAreNotFlushed(t *testing.T) {
	path := scratchPath(t)
	f := createWith(t, path, sparseWords, Storage{Sparse: true}, sparseOnes...)
	reader := openBitmap(t, path, Options{})
	if got := onesOf(t, reader); !slices.Equal(got, sparseOnes) {
		t.Errorf("a scan found %v, want %v", got, sparseOnes)
	}
	const late = 2 * ChunkWords
	check(t, f.Write(func() error { f.Body[late] = 1; return nil }))
	if !slices.Contains(onesOf(t, reader), late) {
		t.Error("a scan missed a write to what had been a hole")
	}
	check(t, failing(osfile.OpSeek, errors.ErrUnsupported, func() error {
		if got := onesOf(t, openBitmap(t, path, Options{})); len(got) != len(sparseOnes)+1 {
			t.Errorf("where holes cannot be asked for, a scan found %v", got)
		}
		return nil
	}))
}

func TestCopyBody(t *testing.T) {
	f := createWith(t, scratchPath(t), sparseWords, Storage{Sparse: true}, sparseOnes...)
	for _, s := range []Span{{0, sparseWords}, {1, ChunkWords + 8}, {2 * ChunkWords, 2*ChunkWords + 9}, {sparseWords - 2, sparseWords + 5}, {sparseWords + 1, sparseWords + 3}} {
		got, want := slices.Repeat([]uint64{9}, int(s.To-s.From)), make([]uint64, s.To-s.From)
		for _, at := range sparseOnes {
			if s.From <= at && at < s.To {
				want[at-s.From] = 1
			}
		}
		if check(t, f.CopyBody(s.From, got)); !slices.Equal(got, want) {
			t.Errorf("the copy of %v is wrong", s)
		}
	}
}

func TestNoDescriptor(t *testing.T) {
	path := scratchPath(t)
	writer := createWith(t, path, sparseWords, Storage{Sparse: true}, sparseOnes...)
	check(t, errors.Join(writer.Seal(), writer.Close()))
	usual, f := openBitmap(t, path, Options{}), openBitmap(t, path, Options{NoDescriptor: true, Verify: true})
	if _, err := f.file.Stat(); err == nil {
		t.Error("the descriptor is open")
	}
	if got := onesOf(t, f); !slices.Equal(got, sparseOnes) || f.Sparse() != usual.Sparse() {
		t.Errorf("a scan found %v, and Sparse is %v", got, f.Sparse())
	}
	for _, s := range []Span{f.All(), {5, ChunkWords + 9}, {2 * ChunkWords, 2*ChunkWords + 1}} {
		if got, want := slices.Collect(f.Extents(s)), slices.Collect(usual.Extents(s)); !slices.Equal(got, want) {
			t.Errorf("the extents of %v are %v, want %v", s, got, want)
		}
	}
	check(t, f.Close())
	wantError(t, "after Close", f.Verify(), fs.ErrClosed)
}

func TestParallelStopsAtAnError(t *testing.T) {
	var calls atomic.Int64
	const chunks = 1 << 30
	err := Parallel(Chunks(Only(Span{0, chunks * ChunkWords})), func(_ int, s Span) error {
		if calls.Add(1); s.From == 0 {
			return fs.ErrInvalid
		}
		return nil
	})
	if wantError(t, "Parallel", err, fs.ErrInvalid); calls.Load() >= chunks {
		t.Error("the work went on after an error")
	}
}

// The system walks a run of data to its end each time that it is asked about it.
func TestReadingPieceByPieceAsksAboutEachRunOnce(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows looks only at the range that it is given")
	}
	const piece, pieces = 8 * BlockWords, 128
	path := scratchPath(t)
	// So that tmpfs is asked too, the file has a hole.
	d, err := NewDraft(path, bitmapOf(2*piece*pieces), Storage{Sparse: true})
	check(t, err)
	check(t, errors.Join(d.WriteBody(0, slices.Repeat([]uint64{1}, piece*pieces)), d.Commit()))
	f := openBitmap(t, path, Options{})
	calls := callsOf(func() {
		for i := range uint64(pieces) {
			check(t, f.CopyBody(i*piece, make([]uint64, piece)))
		}
	})
	if seeks := slices.DeleteFunc(calls, func(op osfile.Op) bool { return op != osfile.OpSeek }); len(seeks) > 2 {
		t.Errorf("the system was asked %d times", len(seeks))
	}
}
