package promises

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/mapped"
)

const writers = 8

// addTogether adds its keys, singly and in batches, and reports those that were new.
// It stays in step with the other writers: left to the scheduler they would take turns.
func addTogether(j job, k kinds.Kind) error {
	f, err := k.Open(j.Path, writable)
	if err != nil {
		return err
	}
	steps, err := kinds.Named("counters").Open(j.Path+".steps", writable)
	if err != nil {
		return err
	}
	awaitRelease()
	var won []byte
	for step, keys := range slices.Collect(slices.Chunk(kinds.Keys(j.First, j.N), 256)) {
		if err := meet(steps, step); err != nil {
			return err
		}
		isNew := make([]bool, len(keys))
		if step%2 == 0 {
			isNew, err = f.AddMany(keys)
		}
		for i, key := range keys {
			if step%2 != 0 && err == nil {
				isNew[i], err = f.Add(key)
			}
			if err != nil {
				return err
			}
			if isNew[i] {
				won = fmt.Appendln(won, key)
			}
		}
	}
	_, err = os.Stdout.Write(won)
	return errors.Join(err, f.Close())
}

// meet waits, for a moment at most, until the writers that have reached step make pairs.
func meet(steps kinds.File, step int) error {
	if _, err := steps.Add(step); err != nil {
		return err
	}
	for start := time.Now(); time.Since(start) < time.Millisecond; {
		if n, err := steps.Count(step); n%2 == 0 {
			return err
		}
	}
	return nil
}

// race has eight processes add n keys each, apart keys from each other. It
// returns the file, and how many of them were told that each key was new.
func race(t *testing.T, k kinds.Kind, path string, s kinds.Shape, n, apart int) (kinds.File, map[int]int) {
	_, _ = os.Remove(path), os.Remove(path+".steps")
	check(t, create(t, kinds.Named("counters"), path+".steps", tiny, nil).Close())
	f, winners := create(t, k, path, s, nil), map[int]int{}
	for _, c := range startTogether(t, writers, func(i int) job {
		return job{Role: "add together", Kind: k.Name, Path: path, First: i * apart, N: n}
	}) {
		for _, key := range c.finish() {
			winners[key]++
		}
	}
	return f, winners
}

func body(file []byte) []byte { return file[format.HeaderSize : len(file)-8] }

func TestProcessesLoseNoWrite(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		const n = 4096 // so that in all they write to every word, several times
		var all []int
		for i := range writers {
			all = append(all, kinds.Keys(i*kinds.Neighbour, n)...)
		}
		if hasBuilder(k) {
			check(t, k.Build(path+".want", tiny, all))
		}
		for range rounds(1, 4) {
			f, _ := race(t, k, path, tiny, n, kinds.Neighbour)
			wantKeys(t, f, all)
			check(t, f.Close())
			// In a filter of several parts, where a key lies depends on when it came.
			if hasBuilder(k) && !bytes.Equal(body(read(t, path)), body(read(t, path+".want"))) {
				t.Fatal("the body differs from that of one writer with all the keys")
			}
		}
	})
}

func TestOneProcessIsToldNew(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		const n = 16384
		for range rounds(1, 4) {
			f, winners := race(t, k, path, growing, n, 0)
			for key, told := range winners {
				if told > 1 {
					t.Fatalf("%d processes were told that key %d was new", told, key)
				}
			}
			// In a filter nobody wins if another key takes the deciding cell in that instant.
			if len(winners) < n-n/1000 || k.Exact && len(winners) != n {
				t.Errorf("only %d of %d keys were new to somebody", len(winners), n)
			}
			wantCount, wantItems := uint64(1), uint64(len(winners))
			if k.Counts {
				wantCount, wantItems = writers, writers*n
			}
			if least, items := slices.Min(counts(t, f, kinds.Keys(0, n))), stats(t, f).Items; least != wantCount || items != wantItems {
				t.Errorf("the least count is %d of %d items, want %d of %d", least, items, wantCount, wantItems)
			}
			check(t, f.Close())
		}
	})
}

func openTogether(j job, k kinds.Kind) error {
	awaitRelease()
	f, err := k.OpenOrCreate(j.Path, j.Shape)
	if err != nil {
		return err
	}
	_, err = f.Add(j.First)
	return errors.Join(err, f.Close())
}

// stampede has 32 processes open or create one file at once, under the eyes of a reader.
func stampede(t *testing.T, k kinds.Kind, path string, s kinds.Shape) {
	const n = 32
	stop := background(t, 1, func(int) error {
		f, err := k.Open(path, verified)
		if errors.Is(err, fs.ErrNotExist) {
			time.Sleep(50 * time.Microsecond)
			return nil
		} else if err != nil {
			return err
		}
		return errors.Join(f.Close(), errDone)
	})
	defer stop()
	for _, c := range startTogether(t, n, func(i int) job {
		return job{Role: "open together", Kind: k.Name, Path: path, Shape: s, First: i, Named: mapped.NameTemps.Load()}
	}) {
		c.finish()
	}
	wantSound(t, k, path, kinds.Keys(0, n))
	wantAlone(t, path)
	stop()
	check(t, os.Remove(path))
}

func TestManyOpenOrCreateOneFile(t *testing.T) {
	bothTemps(t, func(t *testing.T) {
		eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
			if !long && k.Name != "bloom" && (k.Name != "bitmap" || testing.Short()) {
				t.Skip("the long tests take this kind")
			}
			for range rounds(1, 2) {
				stampede(t, k, path, small)
			}
		})
	})
}

var errDone = errors.New("done")

// background calls step over and over on n goroutines, until stop is called or
// it returns an error. Any but errDone fails the test.
func background(t *testing.T, n int, step func(goroutine int) error) (stop func()) {
	var (
		wg      sync.WaitGroup
		stopped atomic.Bool
	)
	for g := range n {
		wg.Go(func() {
			for !stopped.Load() {
				if err := step(g); err != nil {
					if err.Error() != errDone.Error() {
						t.Error(err)
					}
					return
				}
			}
		})
	}
	return func() { stopped.Store(true); wg.Wait() }
}

// openAndAdd opens the file for each of its keys, and reports them, until the file is sealed.
func openAndAdd(j job, k kinds.Kind) error {
	awaitRelease()
	for key := j.First; ; key++ {
		f, err := k.Open(j.Path, writable)
		if errors.Is(err, format.ErrSealed) {
			return nil
		} else if err != nil {
			return err
		}
		_, err = f.Add(key)
		if err := errors.Join(err, f.Close()); err != nil {
			return err
		}
		report(key)
		time.Sleep(time.Millisecond)
	}
}

func TestSealRacesOpens(t *testing.T) {
	eachKindThat(t, sealsInPlace, func(t *testing.T, k kinds.Kind, path string) {
		random := seeded()
		for range rounds(2, 20) {
			f := create(t, k, path, small, nil)
			children := startTogether(t, 2, func(i int) job { return job{Role: "open and add", Kind: k.Name, Path: path, First: i << 16} })
			time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
			err := f.Seal()
			for errors.Is(err, format.ErrBusy) {
				err = f.Seal()
			}
			check(t, err)
			sealed := read(t, path)
			wantSound(t, k, path, append(children[0].finish(), children[1].finish()...))
			if !bytes.Equal(read(t, path), sealed) {
				t.Fatal("the file changed after it was sealed")
			}
			check(t, errors.Join(f.Close(), os.Remove(path)))
		}
	})
}

func TestSealRacesAddsOnItsHandle(t *testing.T) {
	eachKindThat(t, sealsInPlace, func(t *testing.T, k kinds.Kind, path string) {
		for range rounds(2, 20) {
			f := create(t, k, path, large, nil)
			var added [2]atomic.Int32
			first := func(g int) int { return g << 21 }
			stop := background(t, 2, func(g int) (err error) {
				key, n := first(g)+int(added[g].Load()), 1
				if g == 0 {
					_, err = f.Add(key)
				} else {
					n = 30000 // to be in flight for as long as the checksum takes
					_, err = f.AddMany(kinds.Keys(key, n))
				}
				if errors.Is(err, format.ErrSealed) {
					return errDone
				}
				added[g].Add(int32(n))
				return err
			})
			for added[1].Load() == 0 {
				runtime.Gosched()
			}
			time.Sleep(time.Duration(added[0].Load()%1000) * time.Microsecond)
			err := f.Seal()
			stop()
			check(t, err)
			wantSound(t, k, path, append(kinds.Keys(0, int(added[0].Load())), kinds.Keys(first(1), int(added[1].Load()))...))
			check(t, errors.Join(f.Close(), os.Remove(path)))
		}
	})
}

// hold keeps the file open for writing.
func hold(j job, k kinds.Kind) error {
	f, err := k.Open(j.Path, writable)
	if err != nil {
		return err
	}
	awaitRelease()
	return f.Close()
}

func TestAWriterIsNeverReplacedOrSealed(t *testing.T) {
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		check(t, create(t, k, path, tiny, kinds.Keys(0, 10)).Close())
		rival := k
		if !hasBuilder(k) {
			rival = kinds.Named("bloom")
		}
		early, err := rival.NewBuilder(path, tiny)
		check(t, err)
		defer early.Close()
		before, reader := read(t, path), open(t, k, path)
		writer := start(t, job{Role: "hold", Kind: k.Name, Path: path})
		writer.ready()

		wantError(t, "a build that began before the writer", early.Commit(), format.ErrBusy)
		wantError(t, "build", replacer(k).Build(path, tiny, nil), format.ErrBusy)
		if !k.Seals {
			return
		}
		wantError(t, "unseal", k.Unseal(path), format.ErrBusy)
		if k.Union != nil {
			wantError(t, "union", k.Union(path, reader, reader), format.ErrBusy)
		}
		f := open(t, k, path, writable)
		wantError(t, "seal", f.Seal(), format.ErrBusy)
		if !bytes.Equal(read(t, path), before) {
			t.Fatal("a refused call changed the file")
		}
		add(t, f, kinds.Keys(10, 10))

		writer.kill()
		wantError(t, "build, while the handle that failed to seal is open", k.Build(path, tiny, nil), format.ErrBusy)
		check(t, f.Seal())
		wantKeys(t, reader, kinds.Keys(0, 20))
		wantAlone(t, path)
	})
}

// A second copy would take the place of the first, and of the keys added to it.
func TestRacingUnsealsLoseNoKey(t *testing.T) {
	needUnix(t, "an open file cannot always be replaced")
	eachKindThat(t, sealsInPlace, func(t *testing.T, k kinds.Kind, path string) {
		for range rounds(2, 30) {
			check(t, k.Build(path, small, []int{0}))
			var wg sync.WaitGroup
			for key := 1; key <= 4; key++ {
				wg.Go(func() {
					err := k.Unseal(path)
					for errors.Is(err, format.ErrBusy) {
						err = k.Unseal(path)
					}
					var f kinds.File
					if err == nil {
						f, err = k.Open(path, writable)
					}
					if err == nil {
						_, err = f.Add(key)
						err = errors.Join(err, f.Close())
					}
					if err != nil {
						t.Error(err)
					}
				})
			}
			wg.Wait()
			wantSound(t, k, path, kinds.Keys(0, 5))
		}
	})
}
