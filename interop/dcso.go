package interop

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
)

const (
	dcsoVersion  = 1 // the low byte of the flags
	poppyVersion = 2

	// maxCount leaves room for our header's item count, which is signed, to grow.
	maxCount = 1 << 62
)

var dcsoCodec = filterCodec{
	layouts:    []format.Layout{format.DCSO},
	headerSize: 48,
	attachment: true,
	decode:     decodeDCSO,
	encode:     encodeDCSO,
}

func decodeDCSO(header []byte) (foreignFilter, error) {
	switch version := header[0]; version {
	case dcsoVersion:
	case poppyVersion:
		return foreignFilter{}, versionError("unknown version 2: that is poppy's own format, and only version 1 can be read")
	default:
		return foreignFilter{}, versionError(fmt.Sprintf("unknown version %d: only version 1 can be read", version))
	}
	field := func(i int) uint64 { return binary.LittleEndian.Uint64(header[8*i:]) }
	f := foreignFilter{
		layout: format.DCSO, capacity: field(1), rate: math.Float64frombits(field(2)),
		k: field(3), m: field(4), stored: field(4), count: field(5), counted: true,
	}
	var oddRate, oddCount uint64
	if !(f.rate >= 0 && f.rate < 1) {
		f.rate, oddRate = 0, field(2)
	}
	if f.count > maxCount {
		f.count, oddCount = 0, f.count
	}
	f.fields = []uint64{field(0), oddRate, oddCount}
	f.unusual = field(0) != dcsoVersion || oddRate|oddCount != 0
	return f, nil
}

func encodeDCSO(src *source) ([]byte, foreignFilter, error) {
	h := &src.Header
	flags, oddRate, oddCount := uint64(dcsoVersion), uint64(0), uint64(0)
	err := src.origin(&flags, &oddRate, &oddCount)
	f := foreignFilter{m: h.M, stored: h.M, fields: []uint64{flags, oddRate, oddCount}, unusual: src.Section(format.Origin) != nil}
	rate := math.Float64bits(h.FPRate)
	if oddRate != 0 {
		rate = oddRate
	}
	return mapped.Bytes([]uint64{flags, h.Capacity, rate, uint64(h.K), h.M, oddCount + h.Items}), f, err
}
