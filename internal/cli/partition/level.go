package partition

import (
	"context"
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/mapped"
)

// The limits on the size of a worker's write buffer for one part, and on the number of parts. Deeper levels have
// fewer parts, because each worker keeps its own set of them open.
const (
	smallestBuffer = 4 << 10
	largestBuffer  = 64 << 10

	fewestParts = 4
	mostParts   = 256
	mostDeeper  = 32
)

// A question is what a job computes about the keys. The keys arrive in rounds, and only those of round
// 0 are inserted into a table.
type question struct {
	rounds int

	// If counting is set, a key's value is the number of times it occurred. Otherwise it is the number of consecutive
	// rounds after round 0 in which the key occurred.
	counting bool

	// answer receives each table once its values are final. Workers call it concurrently.
	answer func(*table) error
}

// A level is one table, and the parts for the keys that did not fit in it.
type level struct {
	*job
	question
	words []uint64 // all of its memory
	round int

	adding sync.Mutex // protects the table until it is full or round 0 is over
	table  *table

	// prefilter, if set, is called with the keys that are not in the table, and clears keep for those that need not
	// be written to a part.
	prefilter func(keys [][]byte, keep []bool)

	parts  []part
	states []workerState
}

// A workerState holds one worker's buffers for a level.
type workerState struct {
	buffers [][]byte // for each part
	hashes  [lines.MaxBatch]uint64
	keep    [lines.MaxBatch]bool
}

// newMemory allocates the words for a table or a level, with the spare capacity that newTable may need. It also
// returns the function that frees them.
func newMemory(size uint64) (words []uint64, free func(), err error) {
	n := size / 8
	s, err := mapped.NewScratch(n+uint64(entryWords(lines.MaxLine)), true)
	if err != nil {
		return nil, nil, memoryError(err)
	}
	return s.Words[:n], s.Free, nil
}

func newLevel(j *job, q question, words []uint64, workers, parts int) *level {
	share := len(words) / workers // in bytes: one eighth of a worker's memory
	parts = min(max(share/(4*smallestBuffer), fewestParts), parts)
	size := min(max(share/parts, smallestBuffer), largestBuffer) &^ 7
	l := &level{job: j, question: q, words: words, parts: make([]part, parts), states: make([]workerState, workers)}
	for i := range l.states {
		for range parts {
			l.states[i].buffers = append(l.states[i].buffers, mapped.Bytes(words[:size/8])[:0:size])
			words = words[size/8:]
		}
	}
	l.table = newTable(words)
	return l
}

// take is the level's sink.
func (l *level) take(worker int, keys [][]byte) error {
	state := &l.states[worker]
	hashes := state.hashes[:len(keys)]
	for i, key := range keys {
		hashes[i] = l.table.hash(key)
	}
	if l.round == 0 {
		n := l.add(keys, hashes)
		keys, hashes = keys[n:], hashes[n:]
	}
	n := l.update(keys, hashes)
	if n == 0 || !l.table.full.Load() {
		return nil
	}
	return l.writeToParts(state, keys[:n], hashes[:n])
}

// add puts keys in the table until it is full, and returns how many.
func (l *level) add(keys [][]byte, hashes []uint64) int {
	l.adding.Lock()
	defer l.adding.Unlock()
	t := l.table
	if t.full.Load() {
		return 0
	}
	for i, key := range keys {
		if i%group == 0 {
			t.warm(keys[i:], hashes[i:min(i+group, len(keys))])
		}
		value := t.add(key, hashes[i])
		if value == nil {
			return i
		}
		if l.counting {
			*value++
		}
	}
	return len(keys)
}

// update updates the values of the keys that are in the table, once the table accepts no new keys. It moves the other
// keys to the front, and returns their number.
func (l *level) update(keys [][]byte, hashes []uint64) (missing int) {
	t, round := l.table, uint64(l.round)
	for i, key := range keys {
		if i%group == 0 {
			t.warm(keys[i:], hashes[i:min(i+group, len(keys))])
		}
		switch value, _ := t.find(key, hashes[i]); {
		case value == nil:
			keys[missing], hashes[missing] = key, hashes[i]
			missing++
		case l.counting:
			atomic.AddUint64(value, 1)
		case round > 0 && atomic.LoadUint64(value) == round-1:
			atomic.StoreUint64(value, round)
		}
	}
	return missing
}

func (l *level) writeToParts(state *workerState, keys [][]byte, hashes []uint64) error {
	if l.prefilter != nil {
		l.prefilter(keys, state.keep[:len(keys)])
	}
	for i, key := range keys {
		if l.prefilter != nil && !state.keep[i] {
			continue
		}
		p := uint64(uint32(hashes[i])) * uint64(len(l.parts)) >> 32
		// The buffer always has room for one more length.
		buf := binary.AppendUvarint(state.buffers[p], uint64(len(key)))
		if len(buf)+len(key)+binary.MaxVarintLen32 <= cap(buf) {
			state.buffers[p] = append(buf, key...)
			continue
		}
		var err error
		if len(key) > smallestBuffer/2 {
			err, buf = l.parts[p].write(l.job, buf, key), buf[:0]
		} else {
			err = l.parts[p].write(l.job, state.buffers[p], nil)
			buf = append(binary.AppendUvarint(buf[:0], uint64(len(key))), key...)
		}
		if state.buffers[p] = buf; err != nil {
			return err
		}
	}
	return nil
}

// endRound flushes the write buffers and starts the next round. No worker may be in take.
func (l *level) endRound() error {
	if l.round++; !l.table.full.Load() {
		return nil // There are no parts.
	}
	for i := range l.parts {
		p := &l.parts[i]
		for w := range l.states {
			if buf := &l.states[w].buffers[i]; len(*buf) > 0 {
				if err := p.write(l.job, *buf, nil); err != nil {
					return err
				}
				*buf = (*buf)[:0]
			}
		}
		p.ends = append(p.ends, p.log.Size())
	}
	return nil
}

// finish calls answer for the first level's table, and then divides the level's memory among workers that process its parts.
func (l *level) finish() error {
	if err := l.answer(l.table); err != nil || !l.table.full.Load() {
		return err
	}
	longest := 0
	for i := range l.parts {
		longest = max(longest, l.parts[i].longest)
	}
	// Each worker's share must be able to hold any key, unless there is only one worker, which can use the spare
	// capacity. Each worker also needs a buffer for the longest key.
	const leastShare, longKey = 64 << 10, 1 << 20
	workers := min(l.workers, len(l.words)/(leastShare/8+longest/4+largestBuffer/4))
	if longest > longKey || workers == 0 {
		workers = 1
	}
	var next atomic.Int64
	return parallel(workers, func(ctx context.Context, worker int) error {
		words := l.words
		if share := len(words) / workers; workers > 1 {
			words = words[worker*share:][:share:share]
		}
		r := newPartReader(l.job, longest)
		for i := next.Add(1) - 1; i < int64(len(l.parts)); i = next.Add(1) - 1 {
			if err := l.solve(ctx, r, &l.parts[i], words); err != nil {
				return err
			}
		}
		return nil
	})
}

// solve processes one part, and splits it again if it does not fit in words.
func (l *level) solve(ctx context.Context, r *partReader, p *part, words []uint64) error {
	if p.log.Size() == 0 {
		return nil
	}
	deeper := newLevel(l.job, l.question, words, 1, mostDeeper)
	defer deeper.close()
	for round := range l.rounds {
		if err := r.read(ctx, p, round, deeper.take); err != nil {
			return err
		}
		if err := deeper.endRound(); err != nil {
			return err
		}
	}
	p.log.Close()
	if err := l.answer(deeper.table); err != nil {
		return err
	}
	for i := range deeper.parts {
		if err := l.solve(ctx, r, &deeper.parts[i], words); err != nil {
			return err
		}
	}
	return nil
}

func (l *level) close() {
	for i := range l.parts {
		l.parts[i].log.Close()
	}
}
