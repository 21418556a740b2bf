package shard

import (
	"slices"

	"github.com/bitstore/bitstore/internal/filter/ribbon"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/spill"
)

// A ribbonBody keeps the hashes of each few pages in a bucket, and at the end
// sorts one bucket at a time for the solver.
type ribbonBody struct {
	*Plan
	from, to uint64
	shift    uint // a bucket is for 1<<shift pages
	buckets  []bucket

	room uint64 // for more full blocks in memory
	dir  string
	file *spill.File // nil until there is no room
}

// A bucket is hashes, as two words each, in blocks of blockWords.
type bucket struct {
	last    []uint64
	held    [][]uint64
	spilled spill.Bucket
}

const (
	mostBuckets = 256
	blockWords  = 4 << 10
	// Fewer hashes than this are sorted only once.
	leastCompacted = 1 << 18
)

func newRibbonBody(p *Plan, from, to uint64, dir string, memory uint64) body {
	b := &ribbonBody{Plan: p, from: from, to: to, dir: dir, room: memory / 2 / (8 * blockWords)}
	for (to-from)>>b.shift >= mostBuckets {
		b.shift++
	}
	b.buckets = make([]bucket, (to-from)>>b.shift+1)
	return b
}

func (b *ribbonBody) add(h ribbon.Hash) (err error) {
	in := &b.buckets[(b.pageOf(h)-b.from)>>b.shift]
	if in.last = append(in.last, h.Hi, h.Lo); len(in.last) < blockWords {
		return nil
	}
	block := in.last
	in.last = block[:0]
	if b.room > 0 {
		in.held, b.room = append(in.held, slices.Clone(block)), b.room-1
		return nil
	}
	if b.file == nil {
		if b.file, err = spill.InFolder(b.dir); err != nil {
			return err
		}
	}
	return in.spilled.Put(b.file, mapped.Bytes(block))
}

// finish counts distinct keys, as the builder of a whole filter does.
func (b *ribbonBody) finish(emit func([]uint64) error) (keys uint64, err error) {
	var s sorter
	sorted := func(yield func([]ribbon.Hash) error) error {
		for i := range b.buckets {
			hashes, err := s.distinct(&b.buckets[i], b.file)
			if err != nil {
				return err
			}
			keys += uint64(len(hashes))
			if err := yield(hashes); err != nil {
				return err
			}
		}
		return nil
	}
	err = ribbon.SolvePages(b.from, b.to, b.pages, sorted, emit)
	return keys, err
}

func (b *ribbonBody) close() { b.file.Close() }

// A sorter is the memory in which buckets are sorted.
type sorter struct{ hashes, spare []ribbon.Hash }

// distinct returns the hashes of a bucket in order, each once. It drops repeats
// on the way too, so that a key which comes a billion times takes no room.
func (s *sorter) distinct(b *bucket, file *spill.File) ([]ribbon.Hash, error) {
	s.hashes = s.hashes[:0]
	limit := leastCompacted
	take := func(block []uint64) {
		for i := 0; i < len(block); i += 2 {
			s.hashes = append(s.hashes, ribbon.Hash{Hi: block[i], Lo: block[i+1]})
		}
		if len(s.hashes) >= limit {
			s.sort()
			limit = max(limit, 2*len(s.hashes))
		}
	}
	for _, block := range append(b.held, b.last) {
		take(block)
	}
	if file != nil {
		if err := file.Each(b.spilled.Records(), func(data []byte) error { take(mapped.Words(data)); return nil }); err != nil {
			return nil, err
		}
	}
	s.sort()
	return s.hashes, nil
}

func (s *sorter) sort() {
	s.spare = slices.Grow(s.spare[:0], len(s.hashes))[:len(s.hashes)]
	s.hashes = ribbon.SortDistinct(s.hashes, s.spare)
}
