package partition

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// The target false-positive rates of prefilters, if memory permits. In an exact job, a false positive
// only costs a little extra work.
const (
	exactRate  = 0.01
	approxRate = 1e-6
)

// Common calls emit once for each key that is in all the inputs, in no particular order, and only after every input
// has been read. The key is valid only during the call.
//
// A prefilter built from the smallest input selects candidates from the second smallest. The candidates
// are then looked up in every other input, the smallest last. So only candidates use memory or disk,
// even when all the inputs are huge.
func Common(names []string, o Options, emit func(key []byte) error) error {
	c, err := openComparison(names, o)
	if err != nil {
		return err
	}
	defer c.close()
	first, err := c.prefilterSmallest(exactRate, c.Memory/2)
	if err != nil {
		return err
	}
	defer first.free()
	if err := c.inputs[0].Rewind(); err != nil {
		return err
	}
	trimHeap() // the reader's buffers
	spilled, err := newPrefilter(c.keys, exactRate, c.Memory/4, 1)
	if err != nil {
		return err
	}
	defer spilled.free()
	words, free, err := newMemory(c.Memory - first.size() - spilled.size())
	if err != nil {
		return err
	}
	defer free()

	l := newLevel(c.job, inAll(len(c.inputs), emit), words, c.workers, mostParts)
	defer l.close()
	l.prefilter = func(keys [][]byte, keep []bool) {
		spilled.add(keys)
		for i := range keep {
			keep[i] = true
		}
	}
	take := first.before(l.take)
	for _, r := range slices.Concat(c.inputs[1:], c.inputs[:1]) {
		if err := c.readLast(r, take); err != nil {
			return err
		}
		if err := l.endRound(); err != nil {
			return err
		}
		take, l.prefilter = l.take, spilled.has
	}
	first.free()
	spilled.free()
	return l.finish()
}

// inAll returns the question that finds the keys that occur in every round.
func inAll(rounds int, emit func(key []byte) error) question {
	var emitting sync.Mutex
	return question{rounds: rounds, answer: func(t *table) error {
		emitting.Lock()
		defer emitting.Unlock()
		for key, later := range t.all() {
			if later == uint64(rounds-1) {
				if err := emit(key); err != nil {
					return err
				}
			}
		}
		return nil
	}}
}

// An Estimate says how far the output of CommonApprox may be from the truth.
type Estimate struct {
	// Rate is an upper bound on the probability that a key of the largest input was emitted although another input lacks it.
	Rate float64

	// MayRepeat is set if too many keys were emitted to remember them all, so that a key that is repeated in the
	// largest input may have been emitted more than once.
	MayRepeat bool
}

// CommonApprox is like Common, but uses only prefilters. It writes no parts and misses no common key, but may emit
// keys that are not common. It emits while it reads the largest input.
func CommonApprox(names []string, o Options, emit func(key []byte) error) (Estimate, error) {
	var e Estimate
	c, err := openComparison(names, o)
	if err != nil {
		return e, err
	}
	defer c.close()
	last := len(c.inputs) - 1
	size := c.Memory / 4 * 3 / uint64(min(last, 2)) // up to two prefilters exist at a time
	s, err := c.prefilterSmallest(approxRate, size)
	if err != nil {
		return e, err
	}
	defer func() { s.free() }()
	if err := c.inputs[0].Close(); err != nil {
		return e, err
	}
	e.Rate = s.rate()
	for i, r := range c.inputs[1:last] {
		next, err := newPrefilter(c.keys, approxRate, size, uint64(i+1))
		if err != nil {
			return e, err
		}
		err = c.readLast(r, s.before(next.fill))
		s.free()
		if s = next; err != nil {
			return e, err
		}
		e.Rate = max(e.Rate, s.rate())
	}

	// Use an exact table to detect repeats. Another prefilter would hold more keys, but would mistake some common
	// keys for repeats and drop them.
	words, free, err := newMemory(c.Memory - s.size())
	if err != nil {
		return e, err
	}
	defer free()
	seen := newTable(words)
	var emitting sync.Mutex
	err = c.readLast(c.inputs[last], s.before(func(_ int, keys [][]byte) error {
		emitting.Lock()
		defer emitting.Unlock()
		forgot, err := emitUnseen(seen, keys, emit)
		e.MayRepeat = e.MayRepeat || forgot
		return err
	}))
	return e, err
}

// emitUnseen emits the keys that are not yet in seen, and adds them. It reports whether any key did not fit in seen.
func emitUnseen(seen *table, keys [][]byte, emit func(key []byte) error) (forgot bool, err error) {
	var hashes [group]uint64
	for keys := range slices.Chunk(keys, group) {
		for i, key := range keys {
			hashes[i] = seen.hash(key)
		}
		seen.warm(keys, hashes[:len(keys)])
		for i, key := range keys {
			switch times := seen.add(key, hashes[i]); {
			case times == nil:
				forgot = true
			case *times > 0:
				continue
			default:
				*times = 1
			}
			if err := emit(key); err != nil {
				return forgot, err
			}
		}
	}
	return forgot, nil
}

// A comparison is a job on several inputs, the smallest first.
type comparison struct {
	*job
	inputs []*lines.Reader
	keys   uint64 // the number of keys in the smallest input, including repeats
}

func openComparison(names []string, o Options) (*comparison, error) {
	if len(names) < 2 {
		return nil, errors.New("there must be at least two inputs to compare")
	}
	j, err := newJob(o)
	if err != nil {
		return nil, err
	}
	inputs, err := lines.OpenEach(names, j.Input)
	if err != nil {
		return nil, err
	}
	// A pipe's size is -1, so it sorts last. That is intended: only the smallest input is read more than once, and a
	// pipe would have to be copied for that.
	size := func(r *lines.Reader) uint64 {
		_, total := r.Progress()
		return uint64(total)
	}
	slices.SortStableFunc(inputs, func(a, b *lines.Reader) int { return cmp.Compare(size(a), size(b)) })
	return &comparison{job: j, inputs: inputs}, nil
}

func (c *comparison) prefilterSmallest(rate float64, size uint64) (s *prefilter, err error) {
	r := c.inputs[0]
	c.Progress.reading.Store(r)
	if c.keys, err = r.Count(nil); err != nil {
		return nil, err
	}
	_, total := r.Progress()
	c.Progress.read.Add(total)
	if s, err = newPrefilter(c.keys, rate, size, 0); err != nil {
		return nil, err
	}
	if err := c.read(r, s.fill); err != nil {
		s.free()
		return nil, err
	}
	return s, nil
}

// close closes the inputs after a failure. A job that succeeded has closed them already.
func (c *comparison) close() {
	for _, r := range c.inputs {
		_ = r.Close()
	}
}
