package partition

import (
	"context"
	"encoding/binary"
	"sync"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/spill"
)

// A part is a temporary file of keys, each after its length as a varint. A key
// that is too long for a write buffer is an entry of its own, after the entry
// that ends with its length.
type part struct {
	mu      sync.Mutex
	log     spill.Log
	ends    []int64 // of each round's keys
	longest int     // of the keys too long for a write buffer
}

// write appends whole records, the last of which may end with rest.
func (p *part) write(j *job, records, rest []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log.Dir, p.longest = j.Input.TempDir, max(p.longest, len(rest))
	j.Progress.written.Add(int64(len(records) + len(rest)))
	if err := p.log.Append(records); err != nil || len(rest) == 0 {
		return err
	}
	return p.log.Append(rest)
}

// A partReader reads parts, one at a time.
type partReader struct {
	*job
	buf  []byte
	keys [][]byte
}

// newPartReader returns a reader of parts whose longest is at most as given.
func newPartReader(j *job, longest int) *partReader {
	return &partReader{j, make([]byte, 0, largestBuffer+max(largestBuffer, longest)), make([][]byte, 0, lines.MaxBatch)}
}

// read hands the keys of one round to take, as worker 0.
func (r *partReader) read(ctx context.Context, p *part, round int, take sink) (err error) {
	at := int64(0)
	if round > 0 {
		at = p.ends[round-1]
	}
	for at < p.ends[round] && ctx.Err() == nil {
		var data []byte
		if data, at, err = p.log.Read(r.buf, at); err != nil {
			return err
		}
		keys := r.keys
		for used := 0; used < len(data); {
			size, n := binary.Uvarint(data[used:])
			if used += n; used == len(data) && size > 0 {
				if data, at, err = p.log.Read(data, at); err != nil {
					return err
				}
			}
			keys = append(keys, data[used:][:size])
			if used += int(size); len(keys) == cap(keys) || used == len(data) {
				if err := take(0, keys); err != nil {
					return err
				}
				keys = r.keys
			}
		}
		r.Progress.read.Add(int64(len(data)))
	}
	return ctx.Err()
}
