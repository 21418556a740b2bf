package partition

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/probe/sizing"
	"github.com/bitstore/bitstore/internal/words"
)

// A prefilter is a paged Bloom filter in private memory, so that its pages are never needlessly written to disk. It
// is safe for concurrent use.
type prefilter struct {
	probe.Table
	body *mapped.Scratch
}

// newPrefilter returns a prefilter for n keys at the given rate, or else the best one that fits in size bytes.
// Prefilters that a key passes through in sequence need different seeds.
func newPrefilter(n uint64, rate float64, size, seed uint64) (*prefilter, error) {
	n = max(n, 1)
	shape, err := sizing.ForRate(format.Paged, n, rate)
	if most := size * 8 / probe.PageCells * probe.PageCells; err != nil || shape.M > most {
		shape = sizing.Shape{Layout: format.Paged, M: most, K: sizing.BestK(format.Paged, most, n)}
	}
	body, err := mapped.NewScratch(shape.M/64, true)
	if err != nil {
		return nil, memoryError(err)
	}
	return &prefilter{probe.NewTable(probe.New(probe.Shape(shape), seed), body.Words), body}, nil
}

func memoryError(err error) error { return fmt.Errorf("%w; give a smaller --memory", err) }

func (s *prefilter) size() uint64 { return s.M / 8 }

func (s *prefilter) free() { s.body.Free() }

func (s *prefilter) add(keys [][]byte) {
	var isNew [probe.MaxBatch]bool
	for len(keys) > 0 {
		n := min(len(keys), probe.MaxBatch)
		s.AddMany(keys[:n], isNew[:n])
		keys = keys[n:]
	}
}

func (s *prefilter) has(keys [][]byte, found []bool) {
	for len(keys) > 0 {
		n := min(len(keys), probe.MaxBatch)
		s.HasMany(keys[:n], found[:n])
		keys, found = keys[n:], found[n:]
	}
}

// fill is a sink that adds keys to the prefilter.
func (s *prefilter) fill(_ int, keys [][]byte) error {
	s.add(keys)
	return nil
}

// before returns a sink that forwards to take only the keys that pass the prefilter.
func (s *prefilter) before(take sink) sink {
	return func(worker int, keys [][]byte) error {
		var found [probe.MaxBatch]bool
		passed := keys[:0]
		for len(keys) > 0 {
			n := min(len(keys), len(found))
			s.has(keys[:n], found[:n])
			for i, key := range keys[:n] {
				if found[i] {
					passed = append(passed, key)
				}
			}
			keys = keys[n:]
		}
		return take(worker, passed)
	}
}

// rate returns the prefilter's false-positive rate. It estimates that from the set bits, because the
// keys may have included repeats.
func (s *prefilter) rate() float64 {
	shape := sizing.Shape(s.Shape)
	return shape.Rate(shape.Keys(float64(words.Count(s.body.Words)) / float64(s.M)))
}
