package main

import (
	"encoding/binary"
	"fmt"

	"github.com/bitstore/bitstore/bloomfile"
)

// A keySet is a reusable batch of numbered keys of one length, at least 16 bytes.
type keySet [][]byte

func newKeySet(n, length int) keySet {
	data, keys := make([]byte, n*length), make(keySet, n)
	for i := range keys {
		keys[i] = data[i*length:][:length:length]
	}
	return keys
}

// absent is where the numbers of keys that are never added begin.
const absent = 1 << 60

func number(key []byte, n uint64) {
	binary.LittleEndian.PutUint64(key, n)
	binary.LittleEndian.PutUint64(key[8:], n*0x9e3779b97f4a7c15)
}

// from makes the keys those numbered first and on.
func (s keySet) from(first uint64) keySet {
	for i, key := range s {
		number(key, first+uint64(i))
	}
	return s
}

// mixed makes each key, by a coin toss, its namesake from 0 on or an absent one.
func (s keySet) mixed() keySet {
	for i, key := range s {
		toss := uint64(i) * 0x9e3779b97f4a7c15
		toss = (toss ^ toss>>32) * 0xd6e8feb86659fd93 >> 63
		number(key, uint64(i)+toss*absent)
	}
	return s
}

// eachBatch calls fn with the keys numbered 0 up to n, a batch at a time.
func eachBatch(n uint64, length int, fn func(keySet) error) error {
	keys := newKeySet(1<<15, length)
	for at := uint64(0); at < n; at += uint64(len(keys)) {
		if err := fn(keys[:min(uint64(len(keys)), n-at)].from(at)); err != nil {
			return err
		}
	}
	return nil
}

// buildFilter builds a filter of the keys numbered 0 up to n.
func buildFilter(path string, c bloomfile.Config, n uint64, length int) error {
	builder, err := bloomfile.NewBuilder(path, c)
	if err != nil {
		return err
	}
	defer func() { _ = builder.Close() }()
	if err := eachBatch(n, length, func(keys keySet) error { return builder.AddMany(keys) }); err != nil {
		return err
	}
	return builder.Commit()
}

// configOfSize returns the Config of a filter of about so many bytes.
func configOfSize(bytes uint64, rate float64) (bloomfile.Config, error) {
	const sample = 100_000_000
	plan, err := bloomfile.Config{Capacity: sample, FPRate: rate}.Plan()
	return bloomfile.Config{Capacity: uint64(float64(bytes) / float64(plan.FileSize) * sample), FPRate: rate}, err
}

// expectHalf fails unless about half of n lookups of mixed keys hit, so that no side can skip its work.
func expectHalf(hits, n int) error {
	if hits < n*48/100 || hits > n*53/100 {
		return fmt.Errorf("%d of %d lookups hit, not about half", hits, n)
	}
	return nil
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
