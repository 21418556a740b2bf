package shard

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// MaxFrame is the maximum length in bytes of a key in a frame. It equals the limit for a line of text.
const MaxFrame = 16 << 20

// ReadFrames reads a stream of frames, each a 4-byte little-endian length followed by a key, and passes
// the keys to fn in batches. Unlike a line of text, such a key may be empty or contain any byte. before
// is the number of keys in earlier batches.
func ReadFrames(stream io.Reader, fn func(keys [][]byte, before uint64) error) error {
	const batchKeys, batchBytes = 4096, 256 << 10
	var (
		r      = bufio.NewReaderSize(stream, batchBytes)
		keys   [][]byte
		arena  []byte
		before uint64
	)
	for {
		start := len(arena)
		var err error
		if arena, err = appendFrame(arena, r); err == nil {
			keys = append(keys, arena[start:])
		} else if !errors.Is(err, io.EOF) {
			return fmt.Errorf("key %d: %w", before+uint64(len(keys))+1, err)
		}
		if err == nil && len(keys) < batchKeys && len(arena) < batchBytes {
			continue
		}
		if failed := fn(keys, before); failed != nil || err != nil {
			return failed
		}
		before, keys, arena = before+uint64(len(keys)), keys[:0], arena[:0]
	}
}

var errFrameCut = errors.New("the input ends within it")

// appendFrame appends the next key to dst. It returns io.EOF if there is none.
func appendFrame(dst []byte, r *bufio.Reader) ([]byte, error) {
	prefix, err := r.Peek(4)
	if errors.Is(err, io.EOF) && len(prefix) > 0 {
		return dst, errFrameCut
	} else if err != nil {
		return dst, err
	}
	length := le.Uint32(prefix)
	if length > MaxFrame {
		return dst, fmt.Errorf("it claims %d bytes, and a key has at most %d; put the length of each key before it, as 4 little-endian bytes", length, MaxFrame)
	}
	_, _ = r.Discard(len(prefix))
	for left := int(length); left > 0; {
		piece, err := r.Peek(min(left, r.Size()))
		if errors.Is(err, io.EOF) {
			return dst, errFrameCut
		} else if err != nil {
			return dst, err
		}
		dst, left = append(dst, piece...), left-len(piece)
		_, _ = r.Discard(len(piece))
	}
	return dst, nil
}
