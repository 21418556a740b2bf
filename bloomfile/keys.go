package bloomfile

import (
	"fmt"
	"sync"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// scratch is the working memory of a call, pooled so that calls do not allocate.
type scratch struct {
	bytes []byte
	keys  [probe.MaxBatch][]byte
	used  int // of keys, which may refer to the caller's memory
	cells [512]uint64
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func getScratch() *scratch {
	s, _ := scratches.Get().(*scratch)
	return s
}

// release gives s back. It may be nil.
func (s *scratch) release() {
	if s == nil {
		return
	}
	clear(s.keys[:s.used])
	if s.used = 0; cap(s.bytes) > 1<<20 {
		s.bytes = nil
	}
	scratches.Put(s)
}

// keyForm turns what callers give into keys, for the file at path.
type keyForm struct {
	form KeyForm
	path string
}

func (k keyForm) folds() bool { return k.form == Lower || k.form == Upper }

// converts reports whether a string, if text, or else a []byte, differs from its key.
func (k keyForm) converts(text bool) bool { return k.folds() || text && k.form != Text }

// convert returns the key that given stands for, valid until held is released.
func (k keyForm) convert(given []byte, text bool) (key []byte, held *scratch, err error) {
	if !k.converts(text) {
		return given, nil, nil
	}
	held = getScratch()
	if held.bytes, err = k.form.AppendKey(held.bytes[:0], given); err != nil {
		held.release()
		// The key is left out: it may be a secret, and errors get logged.
		return nil, nil, mapped.WrapPath(k.path, fmt.Errorf("the key is %w", err))
	}
	return held.bytes, held, nil
}

// A batch is the keys of one call, as one of these two.
type batch struct {
	keys  [][]byte
	texts []string
}

func (b batch) len() int { return len(b.keys) + len(b.texts) }

func (b batch) slice(from, to int) batch {
	if b.texts != nil {
		return batch{texts: b.texts[from:to]}
	}
	return batch{keys: b.keys[from:to]}
}

// chunks calls fn with the keys of b, converted, at most probe.MaxBatch at a
// time, and the index of the first. It stops before a key that does not convert.
func (k keyForm) chunks(b batch, fn func(at int, keys [][]byte)) error {
	text := b.texts != nil
	convert := k.converts(text)
	if !text && !convert {
		for at := 0; at < len(b.keys); at += probe.MaxBatch {
			fn(at, b.keys[at:min(at+probe.MaxBatch, len(b.keys))])
		}
		return nil
	}
	s := getScratch()
	defer s.release()
	s.used = min(b.len(), len(s.keys))
	for at := 0; at < b.len(); at += len(s.keys) {
		keys := s.keys[:min(len(s.keys), b.len()-at)]
		s.bytes = s.bytes[:0]
		for i := range keys {
			if text {
				keys[i] = mapped.StringBytes(b.texts[at+i])
			} else {
				keys[i] = b.keys[at+i]
			}
			if !convert {
				continue
			}
			grown, err := k.form.AppendKey(s.bytes, keys[i])
			if err != nil {
				fn(at, keys[:i])
				return mapped.WrapPath(k.path, fmt.Errorf("the key at index %d is %w", at+i, err))
			}
			keys[i], s.bytes = grown[len(s.bytes):], grown
		}
		fn(at, keys)
	}
	return nil
}
