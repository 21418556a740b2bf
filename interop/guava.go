package interop

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/bitstore/bitstore/format"
)

// Guava's strategies, by their number in its file.
const (
	guavaMitz32 = 0
	guavaMitz64 = 1
)

var guavaCodec = filterCodec{
	layouts:    []format.Layout{format.Guava, format.Guava32},
	headerSize: 6,
	bigEndian:  true,
	decode:     decodeGuava,
	encode:     encodeGuava,
}

func decodeGuava(header []byte) (foreignFilter, error) {
	f := foreignFilter{layout: format.Guava, k: uint64(header[1])}
	switch strategy := header[0]; {
	case strategy == guavaMitz32:
		f.layout = format.Guava32
	case string(header[:2]) == "\xac\xed":
		return f, versionError("unknown version: it is a serialized Java object; save the filter with BloomFilter.writeTo")
	case strategy != guavaMitz64:
		return f, versionError(fmt.Sprintf("unknown version: strategy %d, where Guava has 0 and 1", strategy))
	}
	return f, f.readJavaLength(header[2:])
}

func encodeGuava(src *source) ([]byte, foreignFilter, error) {
	header := []byte{guavaMitz64, byte(src.Header.K)}
	if src.Header.Layout == format.Guava32 {
		header[0] = guavaMitz32
	}
	return src.appendJavaLength(header, "Guava")
}

// readJavaLength sets the size of a filter from the length of its array of longs.
func (f *foreignFilter) readJavaLength(field []byte) error {
	words := uint64(binary.BigEndian.Uint32(field))
	if words > math.MaxInt32 {
		return corrupt("its header claims a negative number of words")
	}
	f.m, f.stored = 64*words, 64*words
	return nil
}

// appendJavaLength appends the length of the filter's array of longs to header.
func (s *source) appendJavaLength(header []byte, tool string) ([]byte, foreignFilter, error) {
	m := s.Header.M
	f := foreignFilter{m: m, stored: m}
	if m%64 != 0 || m/64 > math.MaxInt32 {
		return nil, f, s.WrapPath(fmt.Errorf("%w: it has %d bits, and a %s filter has a multiple of 64 below 2^37", format.ErrIncompatible, m, tool))
	}
	return binary.BigEndian.AppendUint32(header, uint32(m/64)), f, nil
}
