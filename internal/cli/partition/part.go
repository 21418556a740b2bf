package partition

import (
	"context"
	"encoding/binary"
	"sync"

	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/spill"
)

// A part is a temporary file of keys, each preceded by its length as a varint. A key that is too long for a write
// buffer gets a log entry of its own, directly after the entry that ends with its length.
type part struct {
	mu      sync.Mutex
	log     spill.Log
	ends    []int64 // the offset at which each round's keys end
	longest int     // the length of the longest key that got its own entry
}

// write appends records to the part. If rest is not empty, it is the key of the last record.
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

// newPartReader returns a reader for parts whose longest field is at most the given value.
func newPartReader(j *job, longest int) *partReader {
	return &partReader{j, make([]byte, 0, largestBuffer+max(largestBuffer, longest)), make([][]byte, 0, lines.MaxBatch)}
}

// read passes the keys of one round to take, as worker 0.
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
