package keys

import (
	"fmt"
	"slices"
)

// A Share holds the keys of a batch that are valid for one of several files.
type Share struct {
	Batch
	At    []int // the index of each of its keys in the whole batch, ascending
	texts [][]byte
}

// Has reports whether the share's file contains the key that has the given index in the whole batch.
func (s *Share) Has(index int) bool {
	i, fits := slices.BinarySearch(s.At, index)
	return fits && s.Yes[i]
}

// Several parses keys for several files. A text is an error only if it is valid for none of them.
type Several []Parser

// Parse implements Parser. It fills b.Shares, with a Share for each file.
func (parsers Several) Parse(b *Batch, texts [][]byte, why Purpose) error {
	b.Shares = slices.Grow(b.Shares[:0], len(parsers))[:len(parsers)]
	b.Resize(len(texts))
	fits := b.Yes // Borrow b.Yes, which holds no results yet.
	clear(fits)
	for i, p := range parsers {
		share := &b.Shares[i]
		share.parse(p, texts, why)
		for _, at := range share.At {
			fits[at] = true
		}
	}
	bad := slices.Index(fits, false)
	if bad < 0 {
		return nil
	}
	err := Check(parsers[0], why)(texts[bad])
	_ = parsers.Parse(b, texts[:bad], why) // These texts are known to be valid.
	return fmt.Errorf("%w; the key fits none of the other files either", err)
}

// parse fills s with the texts that p accepts.
func (s *Share) parse(p Parser, texts [][]byte, why Purpose) {
	s.At, s.texts = s.At[:0], s.texts[:0]
	for from := 0; from < len(texts); from += s.Len() + 1 {
		_ = p.Parse(&s.Batch, texts[from:], why) // It stops before the first text that does not fit.
		for i := from; i < from+s.Len(); i++ {
			s.At, s.texts = append(s.At, i), append(s.texts, texts[i])
		}
	}
	if len(s.texts) < len(texts) || len(texts) == 0 {
		_ = p.Parse(&s.Batch, s.texts, why)
	}
}
