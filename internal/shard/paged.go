package shard

import (
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// A pagedBody holds a shard's pages in memory, and sets their bits as hashes arrive.
type pagedBody struct {
	*Plan
	firstWord uint64
	words     *mapped.Scratch
	updates   []uint64 // hash words whose bits have not been set yet
	keys      uint64
}

func newPagedBody(p *Plan, from, to uint64) (body, error) {
	b := &pagedBody{Plan: p, firstWord: from * pageWords, words: &mapped.Scratch{}}
	size := (to - from) * pageWords
	if size == 0 {
		return b, nil
	}
	// The pages of a sparse filter take memory only as they are touched.
	if available := 2 * mapped.Budget(); 8*size > available && !p.storage.Sparse {
		return nil, fmt.Errorf("the shard takes %d bytes of memory, and %d are available; use more shards", 8*size, available)
	}
	var err error
	if b.words, err = mapped.NewScratch(size, !p.storage.Sparse && size >= mapped.ChunkWords); err != nil {
		return nil, fmt.Errorf("%w; use more shards", err)
	}
	return b, nil
}

func (b *pagedBody) Add(h xxh3.Uint128) error {
	b.keys++
	if b.updates = append(b.updates, h.Hi); b.hashWords == 2 {
		b.updates = append(b.updates, h.Lo)
	}
	if len(b.updates) >= probe.MaxBatch {
		b.applyUpdates()
	}
	return nil
}

func (b *pagedBody) applyUpdates() {
	b.prober.ApplyUpdates(b.words.Words, b.firstWord, b.updates)
	b.updates = b.updates[:0]
}

// Finish includes repeats in its count of keys, as the builder of a whole filter does.
func (b *pagedBody) Finish(emit func([]uint64) error) (uint64, error) {
	b.applyUpdates()
	return b.keys, emit(b.words.Words)
}

func (b *pagedBody) Close() { b.words.Free() }
