package keys

import (
	"fmt"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/domain"
)

// A Share holds the keys of a batch that are valid for one of several files.
type Share struct {
	Batch
	At    []int // the index of each of its keys in the whole batch, ascending
	texts [][]byte
	// extracted holds all the texts of the whole batch, after Member.Extract.
	extracted [][]byte
}

// Has reports whether the share's file contains the key that has the given index in the whole batch.
func (s *Share) Has(index int) bool {
	i, fits := slices.BinarySearch(s.At, index)
	return fits && s.Yes[i]
}

// Several parses keys for several files. A text is an error only if it is valid for none of them.
type Several []Member

// A Member is the Parser of one of several files.
type Member struct {
	Parser
	// Extract returns the part of a text that the file is asked about. If it is nil, that is the whole text.
	Extract func(text []byte) []byte
}

// Extractor returns Member.Extract for a file of the given key form, among files that have the forms all.
//
// A text that fits one file is no error. So if this file rejected a text such as "192.0.2.1 ; spam" that fits another
// file, the address in it would silently be absent.
func Extractor(form format.KeyForm, all []format.KeyForm) func(text []byte) []byte {
	switch o := Reading(lines.Options{}, form); {
	case o.Addresses && slices.Contains(all, format.Domain):
		return func(text []byte) []byte {
			number := lines.TrimNumber(text)
			if host := domain.OfQuestion(text); !address.Is(number) && address.Is(host) && !isJoined(text) {
				return host
			}
			return number
		}
	case o.Numbers:
		return lines.TrimNumber
	}
	return nil
}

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
func (s *Share) parse(p Member, texts [][]byte, why Purpose) {
	if s.extracted = s.extracted[:0]; p.Extract != nil {
		for _, text := range texts {
			s.extracted = append(s.extracted, p.Extract(text))
		}
		texts = s.extracted
	}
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
