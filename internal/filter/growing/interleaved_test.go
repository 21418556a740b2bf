//go:build interleave

package growing

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/filtertest"
	"github.com/bitstore/bitstore/internal/interleave"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/internal/probe"
)

// With one bit for each key, an add has few steps.
var tiny = format.Header{Kind: format.Growing, Width: 1, M: probe.PageCells, K: 1, Capacity: 10, FPRate: 0.1}

// explore runs a scenario with so many writers of a new file.
func explore(t *testing.T, preemptions, writers int, scenario func(r *interleave.Run, path string, w []*body)) {
	dir := filtertest.FolderInMemory(t)
	capacity := FirstCapacity(stageShape(&tiny, 0), tiny.FPRate)
	interleave.Explore(t, preemptions, func(r *interleave.Run) {
		p := filtertest.NewProcesses(r, dir, &Family, tiny)
		defer p.Close()
		var w []*body
		for range writers {
			b := p.Open(mapped.Options{}).(*body)
			b.firstCapacity = func() uint64 { return capacity }
			w = append(w, b)
		}
		scenario(r, p.Path, w)
	})
}

func has(r *interleave.Run, b *body, key string) bool {
	found, err := b.Has([]byte(key))
	r.Must(err)
	return found
}

func TestInterleavedAddsOfOneKeyAcrossAGrowth(t *testing.T) {
	explore(t, 2, 3, func(r *interleave.Run, _ string, w []*body) {
		var single bool
		batch := make([]bool, 2)
		r.Race(
			func() {
				var err error
				single, err = w[0].Add([]byte("key"))
				r.Must(err)
			},
			func() { r.Must(w[1].AddMany([][]byte{[]byte("key"), []byte("other")}, batch)) },
			func() { r.Atomically(func() { r.Must(w[2].Grow(w[2].Latest())) }) },
		)
		if single == batch[0] || !batch[1] {
			r.Errorf("the key was new to one writer: %v, and to the other: %v; the other key: %v", single, batch[0], batch[1])
		}
		for _, b := range w {
			if !has(r, b, "key") || !has(r, b, "other") {
				r.Error("a key is lost")
			}
		}
	})
}

// The file may grow before, between or during the two steps, and a rival may add the key to any stage.
func TestInterleavedAddsInTwoSteps(t *testing.T) {
	explore(t, 2, 3, func(r *interleave.Run, _ string, w []*body) {
		grow := func() { r.Atomically(func() { r.Must(w[2].Grow(w[2].Latest())) }) }
		_, err := w[2].Add([]byte("old"))
		r.Must(err)
		if r.Choose(2) == 1 {
			grow()
		}
		var rival bool
		isNew := make([]bool, 3)
		r.Race(
			func() {
				var l Lookahead
				r.Must(w[0].LookAhead(&l, [][]byte{[]byte("old"), []byte("key"), []byte("key")}))
				_, err := w[0].Refresh() // The adds of earlier batches would do this.
				r.Must(err)
				r.Must(w[0].FinishAdd(&l, isNew))
			},
			func() {
				var err error
				rival, err = w[1].Add([]byte("key"))
				r.Must(err)
			},
			grow,
		)
		if isNew[0] || isNew[1] == rival || isNew[2] || !has(r, w[2], "key") {
			r.Errorf("new in the batch: %v; to the rival: %v", isNew, rival)
		}
	})
}

func TestInterleavedWritersOfAStageWithRoomForOne(t *testing.T) {
	explore(t, 2, 2, func(r *interleave.Run, path string, w []*body) {
		room := w[0].View().Own.room
		*room.tally = room.capacity - 1
		var adders []func()
		for i, b := range w {
			adders = append(adders, func() {
				for n := range 2 {
					if isNew, err := b.Add(fmt.Append(nil, i, n)); !isNew || err != nil {
						r.Errorf("Add = %v, %v", isNew, err)
					}
				}
			})
		}
		r.Race(adders...)
		c, err := w[0].CountFill(0)
		if err != nil || len(c.Parts) != 2 || c.Parts[0].SetCells != 1 || c.Parts[1].SetCells < 3 || c.Header.Items != 4 {
			r.Errorf("want 1 key in the first stage and the rest in the second: %+v, %v", c, err)
		}
		if _, err := mapped.Peek(path); err != nil {
			r.Error(err)
		}
	})
}

// The writer that loses the key gives back the room that it reserved, perhaps after Reset has cleared the tally.
func TestInterleavedResetLeavesRoom(t *testing.T) {
	explore(t, 3, 2, func(r *interleave.Run, _ string, w []*body) {
		add := func(b *body) { r.Must(b.AddMany([][]byte{[]byte("key")}, make([]bool, 1))) }
		r.Race(
			func() { add(w[0]) },
			func() {
				r.Atomically(func() { add(w[1]) })
				r.Atomically(func() { r.Must(w[1].Reset()) })
			},
		)
		if tally := *w[0].View().Own.room.tally; tally > 1 {
			r.Errorf("the stage has at most one key, and a tally of %d", tally)
		}
	})
}

// No room is reserved for a key that is present, but after a Reset that key is new all the same.
func TestInterleavedResetKeepsTheTallyOfLaterKeys(t *testing.T) {
	explore(t, 2, 2, func(r *interleave.Run, _ string, w []*body) {
		add := func(b *body, keys ...[]byte) { r.Must(b.AddMany(keys, make([]bool, len(keys)))) }
		old := [][]byte{[]byte("a"), []byte("b")}[:1+r.Choose(2)]
		add(w[0], old...)
		r.Race(
			func() { add(w[0], old...) },
			func() {
				r.Atomically(func() {
					r.Must(w[1].Reset())
					add(w[1], []byte("x"), []byte("y"), []byte("z"))
				})
			},
		)
		if tally := *w[0].View().Own.room.tally; tally < 3 {
			r.Errorf("three keys were added after the Reset, and the tally is %d", tally)
		}
	})
}

// After a failed growth, a stage that has reached its raised limit takes no key. So a growth must be due at once.
func TestInterleavedStageAtItsLimitIsDueToGrow(t *testing.T) {
	explore(t, 0, 1, func(r *interleave.Run, _ string, w []*body) {
		v := w[0].View()
		restore := osfile.Intercept(func(osfile.Op, string) error { return osfile.ErrNoSpace })
		*v.Own.room.tally = v.Own.room.capacity
		r.Must(w[0].grow(v, false))
		restore()
		if *v.Own.room.tally = v.Own.room.limit.Load(); v.Own.room.reserve(1) || !w[0].shouldGrow(v) {
			r.Error("the stage takes a key, or no growth is due")
		}
	})
}

// Another program overwrites the header with that of a longer copy, and then puts it back.
func TestInterleavedGrowthThatIsUndone(t *testing.T) {
	explore(t, 3, 1, func(r *interleave.Run, path string, w []*body) {
		setGrowthWord := func(low byte) {
			r.Atomically(func() {
				file, err := os.OpenFile(path, os.O_WRONLY, 0)
				r.Must(err)
				_, err = file.WriteAt([]byte{low}, format.HeaderSize-64)
				r.Must(errors.Join(err, file.Close()))
			})
		}
		r.Race(
			func() {
				if isNew, err := w[0].Add([]byte("key")); isNew == (err != nil) {
					r.Errorf("Add = %v, %v", isNew, err)
				}
			},
			func() { setGrowthWord(1); setGrowthWord(0) },
		)
	})
}

// A writer that is late in a growth may lengthen a file that was cut, and so put its last word back.
func TestInterleavedGrowthAndTruncation(t *testing.T) {
	explore(t, 2, 3, func(r *interleave.Run, path string, w []*body) {
		_, err := w[0].Add([]byte("old"))
		r.Must(err)
		length := []int64{format.HeaderSize, int64(tiny.FileSize())}[r.Choose(2)]
		added := false
		r.Race(
			func() { _ = w[0].Grow(w[0].Latest()) },
			func() {
				r.Atomically(func() {
					if w[1].Grow(w[1].Latest()) == nil {
						added, _ = w[1].Add([]byte("new"))
					}
				})
				_ = w[1].Grow(w[1].Latest())
			},
			func() { r.Atomically(func() { r.Must(os.Truncate(path, length)) }) },
		)
		readers := []filter.Body{w[0], w[1], w[2]}
		if f, err := mapped.Open(path, format.Growing, mapped.Options{}); err == nil {
			readers = append(readers, open(f))
			defer readers[3].Close()
		}
		for i, b := range readers {
			for key, wanted := range map[string]bool{"old": true, "new": added} {
				if found, err := b.Has([]byte(key)); wanted && !found && err == nil {
					r.Errorf("handle %d says that the %s key is absent", i, key)
				}
			}
		}
	})
}
