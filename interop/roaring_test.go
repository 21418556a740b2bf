package interop_test

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/bitstore/bitstore/interop"
)

// portable writes the low 32 bits of ascending values as the Roaring format
// specification says, with no help from the library. With runs, a container is
// stored as runs wherever that is smaller.
func portable(values []int64, withRuns bool) []byte {
	le := binary.LittleEndian
	var descriptions, bodies []byte
	var starts []int
	var isRun [1 << 13]byte
	for len(values) > 0 {
		key, n := values[0]>>16, 0
		var array, runs []byte
		bitset := make([]byte, 8192)
		for length := 0; n < len(values) && values[n]>>16 == key; n++ {
			v := uint16(values[n])
			array = le.AppendUint16(array, v)
			bitset[v/8] |= 1 << (v % 8)
			if length++; n == 0 || values[n] != values[n-1]+1 {
				runs, length = append(le.AppendUint16(runs, v), 0, 0), 0
			}
			le.PutUint16(runs[len(runs)-2:], uint16(length))
		}
		body := array
		if n > 4096 {
			body = bitset
		}
		if withRuns && 2+len(runs) < len(body) {
			body = append(le.AppendUint16(nil, uint16(len(runs)/4)), runs...)
			isRun[len(starts)/8] |= 1 << (len(starts) % 8)
		}
		descriptions = le.AppendUint16(le.AppendUint16(descriptions, uint16(key)), uint16(n-1))
		starts, bodies, values = append(starts, len(bodies)), append(bodies, body...), values[n:]
	}
	file := le.AppendUint32(le.AppendUint32(nil, 12346), uint32(len(starts)))
	if withRuns {
		file = append(le.AppendUint16(le.AppendUint16(nil, 12347), uint16(len(starts)-1)), isRun[:(len(starts)+7)/8]...)
	}
	file = append(file, descriptions...)
	if first := len(file) + 4*len(starts); !withRuns || len(starts) >= 4 {
		for _, start := range starts {
			file = le.AppendUint32(file, uint32(first+start))
		}
	}
	return append(file, bodies...)
}

// The sets are those of the sample files that come with the specification.
func TestRoaringSpecificationFiles(t *testing.T) {
	want := slices.Concat(steps(0, 1000, 99999), steps(300000, 3, 599999), steps(700000, 1, 799999))
	for _, withRuns := range []bool{false, true} {
		path := imported(t, portable(want, withRuns), interop.Roaring, interop.Config{})
		sameValues(t, valuesOf(t, path), want)
		sameBytes(t, exported(t, path, interop.Roaring), portable(want, true))
	}

	want = nil
	data := binary.LittleEndian.AppendUint64(nil, 2)
	for high := range int64(2) {
		base := high << 32
		bucket := slices.Concat(steps(base, 1, base+0x9000), steps(base+0xa000, 1, base+0x10000),
			[]int64{base + 0x20000, base + 0x20005}, steps(base+0x80000, 2, base+0x8ffff))
		want = append(want, bucket...)
		data = append(binary.LittleEndian.AppendUint32(data, uint32(high)), portable(bucket, true)...)
	}
	path := imported(t, data, interop.Roaring64, interop.Config{})
	sameValues(t, valuesOf(t, path), want)
	sameBytes(t, exported(t, path, interop.Roaring64), data)
}
