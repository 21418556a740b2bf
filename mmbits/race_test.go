package mmbits

import (
	"errors"
	"io/fs"
	"slices"
	"sync"
	"testing"
)

const racers = 4

// race runs fn on several goroutines, each with a mapping of its own, as a
// process would have, and returns all that they gathered, sorted.
func race[T interface{ Close() error }](t *testing.T, open func() (T, error), fn func(racer int64, file T) ([]int64, error)) []int64 {
	t.Helper()
	var opened, done sync.WaitGroup
	gathered, errs := make([][]int64, racers), make([]error, racers)
	opened.Add(racers)
	for i := range int64(racers) {
		done.Go(func() {
			file, err := open()
			opened.Done()
			if opened.Wait(); err == nil {
				gathered[i], err = fn(i, file)
				err = errors.Join(err, file.Close())
			}
			errs[i] = err
		})
	}
	done.Wait()
	succeed(t, errors.Join(errs...))
	return slices.Sorted(slices.Values(slices.Concat(gathered...)))
}

func sharedBitmap(path string, c Config) func() (*Bitmap, error) {
	return func() (*Bitmap, error) { return OpenOrCreate(path, c) }
}

func TestOneRacerIsToldOfEachChange(t *testing.T) {
	c := Config{Max: 199_999}
	all := valuesFrom(c.Min, c.Max)
	same(t, race(t, sharedBitmap(newPath(t), c), func(racer int64, b *Bitmap) (won []int64, err error) {
		changed := make([]bool, 50)
		for vs := range slices.Chunk(all, len(changed)) {
			if racer%2 == 0 {
				err = errors.Join(err, b.SetMany(vs, changed))
			}
			for i, v := range vs {
				if racer%2 == 1 && err == nil {
					changed[i], err = b.Set(v)
				}
				if changed[i] {
					won = append(won, v)
				}
			}
		}
		return won, err
	}), all)
}

func TestClaimedIDsAreDistinct(t *testing.T) {
	c := Config{Min: -50_000, Max: 50_000}
	same(t, race(t, sharedBitmap(newPath(t), c), func(_ int64, b *Bitmap) (ids []int64, err error) {
		for id, ok := c.Min, true; ok; {
			if id, ok, err = b.Claim(id); ok {
				ids = append(ids, id)
			}
		}
		return ids, err
	}), valuesFrom(c.Min, c.Max))
}

// Each racer owns 23 bits, and so shares words with its neighbours.
func TestNeighboursNeverUndoEachOther(t *testing.T) {
	const share = 23
	var own [racers]*Bitmap
	for i := range int64(racers) {
		own[i] = live(t, Config{Min: i * share, Max: i*share + share - 1}, valuesFrom(i*share, i*share+share-1)...)
	}
	same(t, race(t, sharedBitmap(newPath(t), Config{Max: racers * share}), func(racer int64, b *Bitmap) (wrong []int64, err error) {
		first, last := racer*share, racer*share+share-1
		expect := func(n uint64, failure error) {
			if err = errors.Join(err, failure); n != share {
				wrong = append(wrong, int64(n))
			}
		}
		for i := range 20_000 {
			expect(b.SetRange(first, last))
			expect(b.ClearRange(first, last))
			if i%50 == 0 {
				err = errors.Join(err, b.XorWith(own[racer]))
			} else {
				err = errors.Join(err, b.FlipRange(first, last))
			}
			expect(b.ClearRange(first, last))
		}
		return wrong, err
	}), nil)
}

func TestRacingIncrementsEachGetTheirOwnCount(t *testing.T) {
	const each = 15_000
	path := newPath(t)
	open := func() (*Counters, error) { return OpenOrCreateCounters(path, Config{Max: 3, Width: 16}) }
	same(t, race(t, open, func(_ int64, c *Counters) (counts []int64, err error) {
		for i := 0; i < each && err == nil; i++ {
			var before uint64
			before, err = c.Increment(1)
			counts = append(counts, int64(before))
			err = errors.Join(err, c.IncrementMany([]int64{0, 2}, nil), c.DecrementMany([]int64{0, 2}, nil))
		}
		return counts, err
	}), valuesFrom(0, racers*each-1))
	c := got(open()).must(t)
	closeLater(t, &c.handle)
	same(t, collect(t, c.All()), []Entry{{1, racers * each}})
}

func TestCloseRacesScans(t *testing.T) {
	c := Config{Max: 39_999_999}
	path := build(t, newPath(t), c, 0, 20_000_000, c.Max)
	other := open(t, path)
	for range 20 {
		b := got(Open(path)).must(t)
		var started, done sync.WaitGroup
		for _, count := range []func() (uint64, error){
			func() (uint64, error) { return b.Rank(c.Max) },
			func() (uint64, error) { return IntersectCount(b, other) },
			func() (uint64, error) { return UnionCount(other, b, other) },
		} {
			started.Add(1)
			done.Go(func() {
				n, err := count()
				for started.Done(); n == 3 && err == nil; {
					n, err = count()
				}
				if !errors.Is(err, fs.ErrClosed) {
					t.Errorf("got %d and %v, want 3 or fs.ErrClosed", n, err)
				}
			})
		}
		started.Wait()
		succeed(t, b.Close())
		done.Wait()
	}
}
