package interop

import (
	"encoding/binary"
	"fmt"

	"github.com/bitstore/bitstore/format"
)

// The header consists of 32-bit numbers: the version, k, a seed (from version 2 on), and the number
// of words.
var sparkCodec = filterCodec{
	layouts:    []format.Layout{format.Spark, format.Spark32},
	headerSize: 12,
	moreHeader: func(header []byte) int {
		if binary.BigEndian.Uint32(header) == 2 {
			return 4
		}
		return 0
	},
	bigEndian: true,
	decode:    decodeSpark,
	encode:    encodeSpark,
}

func decodeSpark(header []byte) (f foreignFilter, err error) {
	field := func(i int) uint64 { return uint64(binary.BigEndian.Uint32(header[4*i:])) }
	switch version := field(0); version {
	case 1:
		f.layout = format.Spark32
	case 2:
		f.layout, f.seed = format.Spark, field(2)
	default:
		return f, versionError(fmt.Sprintf("unknown version: %d, where Spark has 1 and 2", version))
	}
	f.k = field(1)
	return f, f.readJavaLength(header[len(header)-4:])
}

func encodeSpark(src *source) (header []byte, f foreignFilter, err error) {
	h := &src.Header
	fields := []uint32{2, h.K, uint32(h.Seed)}
	if h.Layout == format.Spark32 {
		fields = []uint32{1, h.K}
	}
	for _, field := range fields {
		header = binary.BigEndian.AppendUint32(header, field)
	}
	return src.appendJavaLength(header, "Spark")
}
