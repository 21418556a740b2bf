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
	words := uint64(binary.BigEndian.Uint32(header[2:]))
	f := foreignFilter{layout: format.Guava, k: uint64(header[1]), m: 64 * words, stored: 64 * words}
	switch strategy := header[0]; {
	case strategy == guavaMitz32:
		f.layout = format.Guava32
	case string(header[:2]) == "\xac\xed":
		return f, versionError("unknown version: it is a serialized Java object; save the filter with BloomFilter.writeTo")
	case strategy != guavaMitz64:
		return f, versionError(fmt.Sprintf("unknown version: strategy %d, where Guava has 0 and 1", strategy))
	}
	if words > math.MaxInt32 {
		return f, corrupt("its header claims a negative number of words")
	}
	return f, nil
}

func encodeGuava(src *source) ([]byte, foreignFilter, error) {
	h := &src.Header
	f := foreignFilter{m: h.M, stored: h.M}
	if h.M%64 != 0 || h.M/64 > math.MaxInt32 {
		return nil, f, src.WrapPath(fmt.Errorf("%w: it has %d bits, and a Guava filter has a multiple of 64 below 2^37", format.ErrIncompatible, h.M))
	}
	header := []byte{guavaMitz64, byte(h.K)}
	if h.Layout == format.Guava32 {
		header[0] = guavaMitz32
	}
	return binary.BigEndian.AppendUint32(header, uint32(h.M/64)), f, nil
}
