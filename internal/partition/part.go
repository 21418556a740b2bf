package partition

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/bitstore/bitstore/internal/lines"
	"github.com/bitstore/bitstore/internal/unpack"
)

// A part is a temporary file of keys, each after its length as a varint. It has
// no name, so it cannot outlive the process.
type part struct {
	mu      sync.Mutex
	file    *os.File // nil until the first write
	size    int64
	ends    []int64 // of each round's keys
	longest int     // of the keys too long for a write buffer
}

// write appends whole records, the last of which may end with rest.
func (p *part) write(j *job, records, rest []byte) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.file == nil {
		if p.file, err = unpack.TempFile(j.Input.TempDir); err != nil {
			return err
		}
	}
	for _, b := range [][]byte{records, rest} {
		if _, err := p.file.WriteAt(b, p.size); err != nil {
			return unpack.TempError(j.Input.TempDir, err)
		}
		p.size += int64(len(b))
		j.Progress.written.Add(int64(len(b)))
	}
	p.longest = max(p.longest, len(rest))
	return nil
}

// A partReader reads parts, one at a time.
type partReader struct {
	*job
	buf  []byte
	keys [][]byte
}

// newPartReader returns a reader of parts whose longest is at most as given.
func newPartReader(j *job, longest int) *partReader {
	size := max(2*largestBuffer, longest+binary.MaxVarintLen32)
	return &partReader{j, make([]byte, size), make([][]byte, 0, lines.MaxBatch)}
}

// read hands the keys of one round to take, as worker 0.
func (r *partReader) read(ctx context.Context, p *part, round int, take sink) error {
	at, end := int64(0), p.ends[round]
	if round > 0 {
		at = p.ends[round-1]
	}
	for at < end && ctx.Err() == nil {
		data := r.buf[:min(int64(len(r.buf)), end-at)]
		if _, err := p.file.ReadAt(data, at); err != nil {
			return unpack.TempError(r.Input.TempDir, err)
		}
		used := 0
		for {
			keys := r.keys[:0]
			for len(keys) < cap(keys) {
				size, n := binary.Uvarint(data[used:])
				if n <= 0 || size > uint64(len(data)-used-n) {
					break
				}
				keys = append(keys, data[used+n:][:size])
				used += n + int(size)
			}
			if len(keys) == 0 {
				break
			}
			if err := take(0, keys); err != nil {
				return err
			}
		}
		if used == 0 {
			return unpack.TempError(r.Input.TempDir, fmt.Errorf("it reads back damaged: %w", io.ErrUnexpectedEOF))
		}
		at += int64(used)
		r.Progress.read.Add(int64(used))
	}
	return ctx.Err()
}

// close gives the part's disk space back. Nothing in it is needed any more, so
// a failure loses nothing.
func (p *part) close() {
	if p.file != nil {
		_ = p.file.Close()
		p.file = nil
	}
}
