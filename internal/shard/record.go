package shard

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A record is a key's hash followed by a checksum, in base64. These are its lengths before encoding. They are
// multiples of three, so a record needs no padding, and concatenated records can be decoded as one text.
const (
	shortRecord = 8 + 4
	longRecord  = 16 + 5
)

var (
	errNotRecord = mapped.Classify(format.ErrCorrupt, errors.New("it is not a record; give the lines that routing made, as they are"))
	errOtherPlan = mapped.Classify(format.ErrIncompatible,
		errors.New("the record is damaged, or was routed with other settings; route and build with the same shape and number of shards"))
)

func (p *Plan) recordBytes() int {
	if p.hashWords == 1 {
		return shortRecord
	}
	return longRecord
}

// hashOf returns the hash that determines all of a key's bits. If the hash is only one word, Lo is 0.
func (p *Plan) hashOf(key []byte) xxh3.Uint128 {
	if p.hashWords == 1 {
		return xxh3.Uint128{Hi: p.prober.Hash64(key)}
	}
	return p.prober.Hash128(key)
}

// encode returns the record for a hash, before base64. Only the first p.recordBytes() bytes belong to the record.
func (p *Plan) encode(h xxh3.Uint128) (raw [24]byte) {
	le.PutUint64(raw[:], h.Hi)
	le.PutUint64(raw[8:], h.Lo)
	n := 8 * p.hashWords
	le.PutUint64(raw[n:], xxh3.HashSeed(raw[:n], p.checkSeed))
	return raw
}

// Route appends a key's line to dst, and also returns the key's shard. The line is the shard number, a tab and the
// record, without a line end.
func (p *Plan) Route(dst, key []byte) (line []byte, shard int) {
	return p.appendLine(dst, p.hashOf(key))
}

func (p *Plan) appendLine(dst []byte, h xxh3.Uint128) (line []byte, shard int) {
	number, raw := p.shardOf(p.pageOf(h)), p.encode(h)
	dst = append(strconv.AppendUint(dst, number, 10), '\t')
	return base64.StdEncoding.AppendEncode(dst, raw[:p.recordBytes()]), int(number)
}

// decode returns the hash in a line. The shard number and the tab may be omitted.
func (p *Plan) decode(line []byte) (h xxh3.Uint128, err error) {
	tab := bytes.IndexByte(line, '\t')
	record := line[tab+1:]
	if len(record) != shortRecord/3*4 && len(record) != longRecord/3*4 {
		return h, errNotRecord
	}
	var raw [24]byte
	n, err := base64.StdEncoding.Decode(raw[:], record)
	if err != nil || n != len(record)/4*3 {
		return h, errNotRecord
	}
	if h.Hi = le.Uint64(raw[:]); p.hashWords == 2 {
		h.Lo = le.Uint64(raw[8:])
	}
	if want := p.encode(h); !bytes.Equal(raw[:n], want[:p.recordBytes()]) {
		return h, errOtherPlan
	}
	if tab >= 0 {
		var digits [20]byte
		if shard := p.shardOf(p.pageOf(h)); !bytes.Equal(line[:tab], strconv.AppendUint(digits[:0], shard, 10)) {
			return h, mapped.Classify(format.ErrCorrupt, fmt.Errorf("the record is of shard %d, and its line starts with something else; give the lines that routing made, as they are", shard))
		}
	}
	return h, nil
}
