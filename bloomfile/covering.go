package bloomfile

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/bitstore/bitstore/internal/address"
	"github.com/bitstore/bitstore/internal/domain"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/mapped"
)

// This file implements the key forms Domain and IP, in which an entry covers everything below it.
// One key from the caller then maps to several keys in the filter: a lookup checks all of its
// ancestors, and a block is stored as its prefixes.

// A false positive on an ancestor matches everything below it, so these key forms need low
// false-positive rates.
const coveringRate = 1e-9

// mostAncestors is the number of labels in the longest possible domain name.
const mostAncestors = (domain.MaxLength + 1) / 2

// Prefixes returns, in order, the prefixes that a filter with [IP] keys stores for an address, a
// block or a range. Their lengths are multiples of 4 bits, so "192.0.2.0/23" is stored as
// 192.0.2.0/24 and 192.0.3.0/24. Each prefix counts as one key toward [Config.Capacity]. Any other
// text returns [ErrBadKey].
func Prefixes(block string) ([]netip.Prefix, error) {
	b, err := address.Parse(mapped.StringBytes(block))
	if err != nil {
		return nil, mapped.Classify(ErrBadKey, fmt.Errorf("the key is %w", err))
	}
	prefixes := make([]netip.Prefix, b.Count())
	for i := range prefixes {
		p, _ := b.Cut()
		prefixes[i] = p.Net()
	}
	return prefixes, nil
}

// push appends key to the keys in s, which must have room for it.
func (s *scratch) push(owner int, key []byte) {
	s.keys[s.used], s.owners[s.used] = key, owner
	s.used++
}

func (s *scratch) pushPrefix(owner int, p address.Prefix) {
	start := len(s.bytes)
	s.bytes = p.AppendKey(s.bytes)
	s.push(owner, s.bytes[start:])
}

// pushPrefixes adds the keys of p and its ancestors.
func (s *scratch) pushPrefixes(owner int, p address.Prefix) {
	for digits := p.Digits; digits > 0; digits-- {
		s.pushPrefix(owner, p.Ancestor(digits))
	}
}

// pushNames appends a copy of the domain name in a query, and its parent domains.
func (s *scratch) pushNames(owner int, question []byte) error {
	name, err := domain.ParseQuestion(question)
	start := len(s.bytes)
	s.bytes, _ = Lower.AppendKey(s.bytes, name)
	for rest := s.bytes[start:]; len(rest) > 0; rest = parentOf(rest) {
		s.push(owner, rest)
	}
	return err
}

func parentOf(name []byte) []byte {
	if dot := bytes.IndexByte(name, '.'); dot >= 0 {
		return name[dot+1:]
	}
	return nil
}

// empty removes all keys from s.
func (s *scratch) empty() {
	clear(s.keys[:s.used])
	s.used, s.bytes = 0, s.bytes[:0]
}

// collect sets results[i] if any key that belongs to the caller's key i has a true answer. It then
// empties s.
func (s *scratch) collect(results []bool) {
	for i, yes := range s.answers[:s.used] {
		if yes {
			results[s.owners[i]] = true
		}
	}
	s.empty()
}

func parseAddressQuestion(given []byte, as spelling) (address.Block, error) {
	if as == asText {
		return address.ParseQuestion(given)
	}
	return address.FromBytes(given)
}

// hasCovered implements Has for Domain and IP keys.
func (h *handle) hasCovered(given []byte, as spelling) (bool, error) {
	if h.keys.form == Domain {
		return h.hasName(given)
	}
	block, err := parseAddressQuestion(given, as)
	if err != nil {
		return false, h.keys.badKey("", err)
	}
	return h.hasBlock(block)
}

func (h *handle) hasName(question []byte) (bool, error) {
	// A typical name needs no conversion, and therefore no scratch memory.
	if dots, isUsual := domain.Dots(question); isUsual && h.route != viaBody {
		return h.file.Ask(func() (bool, error) { return h.table.HasAnySuffix(question, dots<<1|1), nil })
	}
	s := getScratch()
	defer s.release()
	s.empty()
	if err := s.pushNames(0, question); err != nil {
		return false, h.keys.badKey("", err)
	}
	return h.hasAny(s.keys[:s.used])
}

// hasBlock reports whether each prefix of block is an entry, or lies within one.
func (h *handle) hasBlock(block address.Block) (found bool, err error) {
	s := getScratch()
	defer s.release()
	for {
		prefix, more := block.Cut()
		s.empty()
		s.pushPrefixes(0, prefix)
		if found, err = h.hasAny(s.keys[:s.used]); !found || !more {
			return found, err
		}
	}
}

// hasAny reports whether any of keys is present.
func (h *handle) hasAny(keys [][]byte) (bool, error) {
	if h.route != viaBody {
		return h.file.Ask(func() (bool, error) { return h.table.HasAny(mapped.NoEscape(keys)), nil })
	}
	var found [mostAncestors]bool
	err := h.body.HasMany(mapped.NoEscape(keys), mapped.NoEscape(found[:len(keys)]))
	return err == nil && slices.Contains(found[:len(keys)], true), err
}

// hasManyCovered implements HasMany for Domain and IP keys. It looks up the ancestors of many
// queries in one batch.
func (h *handle) hasManyCovered(b batch, found []bool) error {
	if err := h.checkRoom(b, len(found)); err != nil {
		return err
	}
	clear(found[:b.len()])
	s := getScratch()
	defer s.release()
	s.empty()
	ask := func() error {
		defer s.collect(found)
		return h.body.HasMany(s.keys[:s.used], s.answers[:s.used])
	}
	for i := range b.len() {
		if s.used+mostAncestors > len(s.keys) {
			if err := ask(); err != nil {
				return err
			}
		}
		var block address.Block
		var bad, err error
		if h.keys.form == Domain {
			bad = s.pushNames(i, b.at(i))
		} else if block, bad = parseAddressQuestion(b.at(i), b.spelling()); bad == nil && block.IsSingle() {
			prefix, _ := block.Cut()
			s.pushPrefixes(i, prefix)
		} else if bad == nil {
			found[i], err = h.hasBlock(block)
		}
		if bad != nil {
			return cmp.Or(ask(), h.keys.badKey(atIndex(i), bad))
		} else if err != nil {
			return err
		}
	}
	return ask()
}

// eachPrefix calls fn with the key of each prefix of a block, and reports whether any call returned true.
func (k *keyForm) eachPrefix(text []byte, fn func(key []byte) (bool, error)) (yes bool, err error) {
	block, err := address.Parse(text)
	if err != nil {
		return false, k.badKey("", err)
	}
	var key [18]byte
	for {
		prefix, more := block.Cut()
		answer, err := fn(mapped.NoEscape(prefix.AppendKey(key[:0])))
		if yes = yes || answer; err != nil || !more {
			return yes, err
		}
	}
}

// prefixChunks is like chunks for address blocks in text form. It calls fn each time it has filled
// a scratch with their prefixes.
func (k *keyForm) prefixChunks(b batch, fn func(s *scratch) error) error {
	s := getScratch()
	defer s.release()
	s.empty()
	for i := range b.len() {
		block, bad := address.Parse(b.at(i))
		if bad != nil {
			return cmp.Or(fn(s), k.badKey(atIndex(i), bad))
		}
		for more := true; more; {
			if s.used == len(s.keys) {
				if err := fn(s); err != nil {
					return err
				}
				s.empty()
			}
			var prefix address.Prefix
			prefix, more = block.Cut()
			s.pushPrefix(i, prefix)
		}
	}
	return fn(s)
}

// changeBlocks is like changeMany for address blocks in text form.
func (h *handle) changeBlocks(write func(filter.Body, [][]byte, []bool) error, b batch, results []bool) error {
	if results != nil {
		if err := h.checkRoom(b, len(results)); err != nil {
			return err
		}
		clear(results[:b.len()])
	}
	return h.keys.prefixChunks(b, func(s *scratch) error {
		clear(s.answers[:s.used]) // A write that fails halfway does not set the remaining answers.
		err := write(h.body, s.keys[:s.used], s.answers[:s.used])
		if results != nil {
			s.collect(results)
		}
		return err
	})
}
