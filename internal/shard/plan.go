// Package shard builds one filter in pieces, on many machines.
//
// In the paged and ribbon layouts, each page depends only on the keys that hash to it. So the filter can be split
// into shards, each a run of consecutive pages that is built independently. A record is a key's hash, as a line of
// text. [Plan.Route] turns a key into a record and says which shard it belongs to, a [Builder] turns records into a
// shard file, and [Join] combines the shard files into the filter. docs/shards.md specifies records and shard files.
package shard

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

const (
	// MaxShards is the maximum number of shards in a filter.
	MaxShards = math.MaxInt32

	pageWords = mapped.BlockWords
)

var le = binary.LittleEndian

// A Plan describes a filter and the number of shards that it is built in. It is immutable, and safe for concurrent use.
type Plan struct {
	header  format.Header // in the form in which a shard file stores it
	storage mapped.Storage
	shards  uint64
	pages   uint64

	prober    probe.Prober
	hashWords int    // the words of hash in a record: 1 or 2
	checkSeed uint64 // a hash of the settings, which seeds each record's checksum
}

// NewPlan returns the Plan for the filter that h describes, which must be valid.
func NewPlan(h format.Header, s mapped.Storage, shards int) (*Plan, error) {
	switch {
	case !kind.Can(h.Kind, kind.Shard):
		return nil, kind.Of(h.Kind).Refusal(kind.Shard)
	case h.Layout != format.Paged && h.Layout != format.Ribbon:
		return nil, fmt.Errorf("the %v layout cannot be built in shards, since a key has bits all over it; use paged or ribbon", h.Layout)
	case shards < 1 || shards > MaxShards:
		return nil, fmt.Errorf("%d shards: a filter has 1 to %d", shards, MaxShards)
	}
	h.ID, h.Sealed, h.Items, h.SetCells, h.Checksum, h.Sections = 1, true, 0, 0, 0, nil
	s.Perm = s.Perm.Perm()
	p := &Plan{
		header: h, storage: s, shards: uint64(shards), pages: h.BodyWords() / pageWords,
		prober: probe.New(probe.Shape(filter.ShapeOf(&h)), h.Seed), hashWords: 2,
	}
	if h.Layout == format.Paged {
		p.hashWords = p.prober.UpdateWords()
	}
	settings := []uint64{version, p.shards, uint64(h.Layout), uint64(h.Keys), h.M, uint64(h.K), h.Seed, h.Capacity, math.Float64bits(h.FPRate)}
	p.checkSeed = xxh3.Hash(mapped.Bytes(settings))
	return p, nil
}

// pageOf returns the page that a hash belongs to.
func (p *Plan) pageOf(h xxh3.Uint128) uint64 {
	page, _ := bits.Mul64(h.Hi, p.pages)
	return page
}

// shardOf returns the shard that contains a page.
func (p *Plan) shardOf(page uint64) uint64 {
	hi, lo := bits.Mul64(page, p.shards)
	shard, _ := bits.Div64(hi, lo, p.pages)
	return shard
}

// pagesOf returns a shard's pages as the range [from, to). If there are more shards than pages, some shards are empty.
func (p *Plan) pagesOf(shard uint64) (from, to uint64) {
	first := func(shard uint64) uint64 {
		hi, lo := bits.Mul64(shard, p.pages)
		page, rest := bits.Div64(hi, lo, p.shards)
		return page + min(rest, 1)
	}
	return first(shard), first(shard + 1)
}

// settings pairs the settings of p and other that must be equal in all the shards of one filter.
func (p *Plan) settings(other *Plan) []mapped.Setting {
	h, o := &p.header, &other.header
	return []mapped.Setting{
		mapped.Compare("number of shards", p.shards, other.shards),
		mapped.Compare("layout", h.Layout, o.Layout),
		mapped.Compare("capacity", h.Capacity, o.Capacity),
		mapped.Compare("false-positive rate", h.FPRate, o.FPRate),
		mapped.Compare("m (size)", h.M, o.M),
		mapped.Compare("k (hashes)", h.K, o.K),
		mapped.Compare("seed", h.Seed, o.Seed),
		mapped.Compare("key form", h.Keys, o.Keys),
		mapped.Compare("set of labels", labelsOf(h), labelsOf(o)),
		mapped.Compare("sparse setting", p.storage.Sparse, other.storage.Sparse),
		mapped.Compare("mode", p.storage.Perm, other.storage.Perm),
	}
}

func labelsOf(h *format.Header) string { return fmt.Sprintf("%q", h.Labels)[len("map"):] }
