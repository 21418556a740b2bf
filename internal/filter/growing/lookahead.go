package growing

import (
	"slices"

	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/probe"
)

// A TwoStepAdder is a growing filter that can do AddMany in two steps. The first step only reads. So other cores can
// run it for later batches, while one core runs the second step for each batch in order.
//
// The result is that of an AddMany that starts with the first step and returns with the second. A writer that adds a
// key to a stage that is no longer the last must also claim the key in the last stage, so other adds cannot invalidate
// what the first step found. A Reset between the steps does invalidate it: a key that the first step found is not added
// again.
type TwoStepAdder interface {
	// LookAhead hashes any number of keys, and looks for them in every stage but the last.
	LookAhead(l *Lookahead, keys [][]byte) error
	// FinishAdd adds the keys that LookAhead did not find. If it fails partway, the results for the keys before the
	// failure are valid.
	FinishAdd(l *Lookahead, isNew []bool) error
}

// A Lookahead carries a batch from the first step of a TwoStepAdder to the second. The zero value is ready to use, and
// a Lookahead can be reused for another batch.
type Lookahead struct {
	hashes  []probe.Hash // the hashes of the keys that were not found
	places  []int        // the index of each of those keys in the batch
	isNew   []bool
	checked int // the number of stages that were searched
}

// LookAhead implements TwoStepAdder.
func (b *body) LookAhead(l *Lookahead, keys [][]byte) error {
	return b.Read(func(v *view) {
		var (
			buf   filter.Hashes
			found [filter.MaxBatch]bool
		)
		l.checked = len(v.Stages) - 1
		hashes, places := slices.Grow(l.hashes[:0], len(keys))[:len(keys)], slices.Grow(l.places[:0], len(keys))[:len(keys)]
		n := 0
		for at := 0; at < len(keys); at += filter.MaxBatch {
			chunk := buf.Of(&v.Own.probe, keys[at:min(at+filter.MaxBatch, len(keys))])
			hasMany(v, chunk, v.Stages[:l.checked], found[:])
			for i, h := range chunk {
				hashes[n], places[n] = h, at+i
				n += probe.Count(!found[i])
			}
		}
		l.hashes, l.places = hashes[:n], places[:n]
	})
}

// FinishAdd implements TwoStepAdder.
func (b *body) FinishAdd(l *Lookahead, isNew []bool) error {
	l.isNew = slices.Grow(l.isNew[:0], len(l.hashes))[:len(l.hashes)]
	err := b.addChunks(l.hashes, l.isNew, l.checked)
	clear(isNew)
	for i, place := range l.places {
		isNew[place] = l.isNew[i]
	}
	return err
}
