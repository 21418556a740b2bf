package sniff

import "encoding/binary"

// Other tools' filters have no magic number. They are recognized by a plausible header that agrees with the file's length.

const importIt = "convert it with package interop"

var le, be = binary.LittleEndian, binary.BigEndian

func isRoaring(start []byte, _ int64) bool {
	const withoutRuns, withRuns = 12346, 12347
	return len(start) >= 8 && (le.Uint32(start) == withoutRuns || le.Uint16(start) == withRuns)
}

func isRoaring64(start []byte, size int64) bool {
	const leastBucket = 12
	mostBuckets := uint64(size) / leastBucket
	return len(start) >= 20 && isRoaring(start[12:], size) && le.Uint64(start)-1 < min(mostBuckets, 1<<32)
}

func isDCSO(start []byte, size int64) bool {
	const header = 48
	return len(start) >= header && start[0] == 1 && isShape(le.Uint64(start[32:]), le.Uint64(start[24:])) &&
		(size < 0 || uint64(size) >= header+bytesOf(le.Uint64(start[32:]))) // Any data may follow.
}

func isBitsAndBlooms(start []byte, size int64) bool {
	const header, mostUnstored = 24, 1 << 30
	if len(start) < header {
		return false
	}
	m, stored := be.Uint64(start), be.Uint64(start[16:])
	return isShape(m, be.Uint64(start[8:])) && m-min(m, stored) <= mostUnstored && hasSize(size, header+bytesOf(stored))
}

func isGuava(start []byte, size int64) bool {
	const header = 6
	if len(start) < header {
		return false
	}
	words := uint64(be.Uint32(start[2:]))
	return start[0] <= 1 && words < 1<<31 && isShape(words, uint64(start[1])) && hasSize(size, header+8*words)
}

func isSpark(start []byte, size int64) bool {
	if len(start) < 16 || be.Uint32(start)-1 > 1 {
		return false
	}
	header := 8 + 4*uint64(be.Uint32(start)) // Version 2 has a seed.
	words := uint64(be.Uint32(start[header-4:]))
	return words < 1<<31 && isShape(words, uint64(be.Uint32(start[4:]))) && hasSize(size, header+8*words)
}

func isShape(m, k uint64) bool { return m > 0 && k > 0 && k <= 255 }

func hasSize(size int64, want uint64) bool { return size < 0 || uint64(size) == want }

// bytesOf returns the size in bytes of the whole words that hold the given number of bits.
func bytesOf(bits uint64) uint64 { return 8 * (bits/64 + min(bits%64, 1)) }
