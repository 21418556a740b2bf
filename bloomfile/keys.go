package bloomfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// scratch is the working memory of a call, pooled so that calls do not allocate.
type scratch struct {
	bytes []byte
	keys  [filter.MaxBatch][]byte
	used  int // the number of keys in use; they may refer to the caller's memory

	// When one key from the caller expands to several, these arrays run parallel to keys:
	owners  [filter.MaxBatch]int // the index of the caller's key
	answers [filter.MaxBatch]bool
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func getScratch() *scratch {
	s, _ := scratches.Get().(*scratch)
	return s
}

// release returns s to the pool. s may be nil.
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

// A spelling is the type in which a caller passed a key.
type spelling uint8

const (
	asBytes spelling = iota
	asText
	asNumber
)

func bytesOf(key uint64) []byte {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], key)
	return b[:]
}

// keyForm converts callers' arguments to keys, for the file at path.
type keyForm struct {
	form    KeyForm
	path    string
	lengths lengths // the valid key lengths
}

func newKeyForm(h *format.Header, path string) keyForm {
	if size := h.Keys.KeySize(); size > 0 {
		return keyForm{h.Keys, path, lengths{uint(size), 1}}
	}
	return keyForm{h.Keys, path, lengths{0, math.MaxUint}}
}

func (k *keyForm) folds() bool { return k.form == Lower || k.form == Upper }

// converts reports whether an argument of this type must be converted to get its key.
func (k *keyForm) converts(as spelling) bool {
	return k.folds() || filter.Covers(k.form) || as == asText && k.form != Text
}

func (k *keyForm) takesNumbers() bool { return k.form != Int32LE && !filter.Covers(k.form) }

// appendKey converts given to a single key, and appends that key to dst.
func (k *keyForm) appendKey(dst, given []byte, as spelling) ([]byte, error) {
	if k.form != IP || as == asText {
		return k.form.AppendKey(dst, given)
	}
	block, err := address.FromBytes(given)
	if err != nil {
		return dst, err
	}
	prefix, _ := block.Cut()
	return prefix.AppendKey(dst), nil
}

// splits reports whether an argument of this type may be stored as several keys.
func (k *keyForm) splits(as spelling) bool { return k.form == IP && as == asText }

// allFit reports whether every key of b is certain to be valid in the key form.
func (k *keyForm) allFit(b batch) bool {
	switch as := b.spelling(); {
	case k.converts(as):
		return k.folds()
	case as == asNumber:
		return k.takesNumbers() && k.lengths.has(bytesOf(0))
	}
	return k.lengths.count > 1 || !slices.ContainsFunc(b.keys, func(key []byte) bool { return !k.lengths.has(key) })
}

// badKey returns an ErrBadKey. The message omits the key, because keys may be secret and errors are
// often logged.
func (k *keyForm) badKey(which string, why error) error {
	return mapped.WrapPath(k.path, mapped.Classify(ErrBadKey, fmt.Errorf("the key%s is %w", which, why)))
}

func atIndex(i int) string { return fmt.Sprintf(" at index %d", i) }

func (k *keyForm) wrongLength(n int) error {
	return fmt.Errorf("%d bytes long, and a key of the form %v has %d; hash it first (KeyForm.AppendSum), or give hex digits as a string", n, k.form, k.lengths.least)
}

func (k *keyForm) refuseNumbers() error {
	if filter.Covers(k.form) {
		return k.badKey("", fmt.Errorf("a uint64, which the key form %v does not take; give its text", k.form))
	}
	return k.badKey("", fmt.Errorf("a uint64, and a key of the form %v has 4 bytes; give those, or its text", k.form))
}

// convert returns the key for given. The key is valid until held is released.
func (k *keyForm) convert(given []byte, as spelling) (key []byte, held *scratch, err error) {
	switch {
	case as == asNumber && !k.takesNumbers():
		return nil, nil, k.refuseNumbers()
	case k.converts(as):
	case k.lengths.has(given):
		return given, nil, nil
	default:
		return nil, nil, k.badKey("", k.wrongLength(len(given)))
	}
	held = getScratch()
	if held.bytes, err = k.appendKey(held.bytes[:0], given, as); err != nil {
		held.release()
		return nil, nil, k.badKey("", err)
	}
	return held.bytes, held, nil
}

// A batch holds the keys of one call. At most one of its fields is set.
type batch struct {
	keys    [][]byte
	texts   []string
	numbers []uint64
}

func (b *batch) len() int { return len(b.keys) + len(b.texts) + len(b.numbers) }

func (b *batch) spelling() spelling {
	switch {
	case b.texts != nil:
		return asText
	case b.numbers != nil:
		return asNumber
	}
	return asBytes
}

// at returns the bytes of key i. The batch must not hold numbers.
func (b *batch) at(i int) []byte {
	if b.texts != nil {
		return mapped.StringBytes(b.texts[i])
	}
	return b.keys[i]
}

func (b *batch) slice(from, to int) batch {
	switch {
	case b.texts != nil:
		return batch{texts: b.texts[from:to]}
	case b.numbers != nil:
		return batch{numbers: b.numbers[from:to]}
	}
	return batch{keys: b.keys[from:to]}
}

// bytes returns the unconverted bytes of n keys, starting at index at. It uses s for storage if
// needed.
func (b *batch) bytes(at, n int, s *scratch) [][]byte {
	keys := s.keys[:n]
	switch s.used = max(s.used, n); {
	case b.texts != nil:
		for i, text := range b.texts[at : at+n] {
			keys[i] = mapped.StringBytes(text)
		}
	case b.numbers != nil:
		all := mapped.Bytes(b.numbers[at : at+n])
		for i := range keys {
			keys[i] = all[8*i:][:8]
		}
	default:
		return b.keys[at : at+n]
	}
	return keys
}

// chunks converts the keys of b and passes them to fn, at most filter.MaxBatch at a time, with the
// index of the first. It stops before a key that is not valid in the key form. fn is called at
// least once, so that even an empty batch on a closed file returns an error.
func (k *keyForm) chunks(b batch, fn func(at int, keys [][]byte) error) error {
	as := b.spelling()
	if as == asNumber && !k.takesNumbers() {
		return k.refuseNumbers()
	}
	s := getScratch()
	defer s.release()
	for at := 0; at == 0 || at < b.len(); at += filter.MaxBatch {
		keys, bad := k.convertAll(b.bytes(at, min(filter.MaxBatch, b.len()-at), s), as, s)
		if err := fn(at, keys); err != nil {
			return err
		}
		if bad != nil {
			return k.badKey(atIndex(at+len(keys)), bad)
		}
	}
	return nil
}

// convertAll converts given to keys, and stops at the first that is not valid in the key form.
func (k *keyForm) convertAll(given [][]byte, as spelling, s *scratch) (keys [][]byte, bad error) {
	if k.converts(as) {
		keys, s.bytes, s.used = s.keys[:len(given)], s.bytes[:0], max(s.used, len(given))
		for i, text := range given {
			grown, err := k.appendKey(s.bytes, text, as)
			if err != nil {
				return keys[:i], err
			}
			keys[i], s.bytes = grown[len(s.bytes):], grown
		}
		return keys, nil
	}
	if k.lengths.count == 1 {
		for i, key := range given {
			if !k.lengths.has(key) {
				return given[:i], k.wrongLength(len(key))
			}
		}
	}
	return given, nil
}
