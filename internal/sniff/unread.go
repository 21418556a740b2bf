package sniff

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
)

// isGobOfBitsAndBlooms recognizes a gob stream that starts with a type definition, which has a negative id, and soon
// afterwards holds a filter's m, k and m again.
func isGobOfBitsAndBlooms(start []byte, _ int64) bool {
	if len(start) < 3 || start[0] >= 0x80 || start[1] != 0x7f && (start[1] != 0xff || start[2]%2 == 0) {
		return false
	}
	for rest := start[min(int(start[0]), len(start)):]; len(rest) >= 24; rest = rest[1:] {
		if m := be.Uint64(rest); isShape(m, be.Uint64(rest[8:])) && be.Uint64(rest[16:]) == m {
			return true
		}
	}
	return false
}

func isRoaringInBase64(start []byte, _ int64) bool {
	plain := make([]byte, 24)
	n, err := base64.StdEncoding.Decode(plain, start[:min(len(start), 32)])
	return err == nil && (isRoaring(plain[:n], -1) || isRoaring64(plain[:n], -1))
}

// isLegacyRoaring64 recognizes a boolean, a count of buckets, the first bucket's high bits, and then a Roaring bitmap.
func isLegacyRoaring64(start []byte, _ int64) bool {
	return len(start) > 9 && start[0] <= 1 && int32(be.Uint32(start[1:])) > 0 && isRoaring(start[9:], -1)
}

// isParquetFilter recognizes the Thrift header: a length, followed by the only algorithm, hash and
// compression that Parquet defines.
func isParquetFilter(start []byte, _ int64) bool {
	rest, ok := bytes.CutPrefix(start, []byte{0x15})
	_, n := binary.Uvarint(rest)
	return ok && n > 0 && bytes.HasPrefix(rest[n:], bytes.Repeat([]byte{0x1c, 0x1c, 0, 0}, 3))
}

// IdentifyByEnd needs the last EndSize bytes of a file, and applies only to files shorter than LongestByEnd.
const (
	EndSize      = 4
	LongestByEnd = 513 << 20
)

var frozenRoaring = &Type{
	Name: "roaring-frozen", Class: Unread, Noun: "a Roaring bitmap in the frozen form",
	Advice: "open it with FrozenView or roaring_bitmap_frozen_view, and save it in the portable format",
}

// IdentifyByEnd returns the type of a file whose signature is in its last bytes, or nil.
func IdentifyByEnd(end []byte) *Type {
	const cookie, cookieBits, mostContainers = 13766, 15, 1 << 16
	if len(end) < EndSize {
		return nil
	}
	if last := le.Uint32(end[len(end)-EndSize:]); last%(1<<cookieBits) != cookie || last>>cookieBits > mostContainers {
		return nil
	}
	return frozenRoaring
}
