package interop

import (
	"encoding/binary"
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// maxUnstored is the largest amount by which m may exceed the number of stored bits. The library
// treats missing bits as clear, so without a limit a 24-byte input could request a file of any
// size.
const maxUnstored = 1 << 30

var bitsAndBloomsCodec = filterCodec{
	layouts:    []format.Layout{format.BitsAndBlooms},
	headerSize: 24,
	bigEndian:  true,
	decode:     decodeBitsAndBlooms,
	encode:     encodeBitsAndBlooms,
}

func decodeBitsAndBlooms(header []byte) (foreignFilter, error) {
	field := func(i int) uint64 { return binary.BigEndian.Uint64(header[8*i:]) }
	f := foreignFilter{layout: format.BitsAndBlooms, m: field(0), k: field(1), stored: field(2)}
	f.fields, f.unusual = []uint64{f.stored}, f.stored != f.m
	switch {
	case string(header[:5]) == `{"m":`:
		return f, versionError("unknown version: it is the JSON form; save the filter with WriteTo")
	case f.m > f.stored && f.m-f.stored > maxUnstored:
		return f, corrupt(fmt.Sprintf("its header claims %d bits, and stores only %d", f.m, f.stored))
	}
	return f, nil
}

func encodeBitsAndBlooms(src *source) (header []byte, f foreignFilter, err error) {
	h := &src.Header
	f = foreignFilter{m: h.M, stored: h.M, unusual: src.Section(format.Origin) != nil}
	if err := src.origin(&f.stored); err != nil {
		return nil, f, err
	}
	f.fields = []uint64{f.stored}
	if f.stored < h.M {
		grown, err := src.hasBitFrom(f.stored)
		if err != nil {
			return nil, f, err
		}
		if grown { // Store all m bits, or the library would miss keys that were added after the import.
			f.stored, f.unusual = h.M, false
		}
	}
	for _, field := range []uint64{h.M, uint64(h.K), f.stored} {
		header = binary.BigEndian.AppendUint64(header, field)
	}
	return header, f, nil
}

// hasBitFrom reports whether any bit of the body at or after first is set.
func (s *source) hasBitFrom(first uint64) (found bool, err error) {
	err = s.Scan(mapped.Span{From: first / 64, To: s.All().To}, func(at uint64, ws []uint64) error {
		if at == first/64 {
			found, ws = ws[0]>>(first%64) != 0, ws[1:]
		}
		found = found || words.FirstNonzero(ws) < len(ws)
		return nil
	})
	return found, err
}
