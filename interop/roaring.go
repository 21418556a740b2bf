package interop

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/bitstore/bitstore/format"
)

// A bucket holds the values that share their high 32 bits. A 32-bit file is a single bucket. A
// 64-bit file is a bucket count, followed by the high bits and the bitmap of each bucket.
type bucket struct {
	high uint32
	low  *roaring.Bitmap
}

func (b bucket) value(low uint32) int64 { return int64(b.high)<<32 | int64(low) }

// isRoaringCookie reports whether a 32-bit file may start with these 4 bytes.
func isRoaringCookie(b []byte) bool {
	const withoutRuns, withRuns = 12346, 12347
	return binary.LittleEndian.Uint32(b) == withoutRuns || binary.LittleEndian.Uint16(b) == withRuns
}

func readRoaring(in *input) (*foreignBitmap, error) {
	low, err := readLow(in)
	switch {
	case err != nil:
		return nil, err
	case low.IsEmpty():
		return fromBuckets(in, nil)
	}
	return fromBuckets(in, []bucket{{0, low}})
}

// readRoaring64 reads the buckets itself, because the library's reader allocates memory for as many
// buckets as the first eight bytes declare.
func readRoaring64(in *input) (*foreignBitmap, error) {
	var field [8]byte
	if err := in.fill(field[:], "its header"); err != nil {
		return nil, err
	}
	count := binary.LittleEndian.Uint64(field[:])
	var buckets []bucket
	for i, last := uint64(0), int64(-1); i < count; i++ {
		if err := in.fill(field[:4], fmt.Sprintf("bucket %d of the %d that its header claims", i+1, count)); err != nil {
			return nil, err
		}
		high := binary.LittleEndian.Uint32(field[:])
		low, err := readLow(in)
		switch {
		case err != nil:
			return nil, err
		case int64(high) <= last:
			return nil, in.fail(corrupt("its buckets are out of order"))
		case low.IsEmpty():
		case high > math.MaxInt32:
			return nil, in.fail(fmt.Errorf("value %d is %w: a bitmap's values are int64", uint64(high)<<32|uint64(low.Minimum()), format.ErrOutOfRange))
		default:
			buckets = append(buckets, bucket{high, low})
		}
		last = int64(high)
	}
	return fromBuckets(in, buckets)
}

// readLow reads and validates one 32-bit bitmap.
func readLow(in *input) (*roaring.Bitmap, error) {
	cookie := make([]byte, 4)
	if err := in.fill(cookie, "its header"); err != nil {
		return nil, err
	}
	if !isRoaringCookie(cookie) {
		return nil, in.fail(versionError(fmt.Sprintf("unknown version: the cookie %d is not one of Roaring's portable format", binary.LittleEndian.Uint32(cookie))))
	}
	low := roaring.New()
	_, err := low.ReadFrom(in, cookie...)
	switch {
	case in.failed != nil:
		return nil, in.failed
	case err != nil && in.ended:
		return nil, in.fail(cutShort("it ends before the containers that its header claims"))
	case err == nil:
		err = low.Validate()
	}
	if err != nil {
		return nil, in.fail(fmt.Errorf("%w: %w", format.ErrCorrupt, err))
	}
	return low, nil
}

// fromBuckets returns the bitmap that consists of buckets, which must be all the non-empty buckets
// of in.
func fromBuckets(in *input, buckets []bucket) (*foreignBitmap, error) {
	b := &foreignBitmap{values: func(put func(int64, []uint64) error) error {
		for _, bucket := range buckets {
			if err := bucket.containers(put); err != nil {
				return err
			}
		}
		return nil
	}}
	for i, bucket := range buckets {
		if i == 0 {
			b.extent.Min = bucket.value(bucket.low.Minimum())
		}
		b.extent.Max = bucket.value(bucket.low.Maximum())
		b.words += containerWords * bucket.low.Stats().Containers
	}
	return b, in.expectEnd()
}

// containers passes each container to put, as words.
func (b bucket) containers(put func(base int64, ws []uint64) error) error {
	const size = 64 * containerWords
	ws := make([]uint64, containerWords)
	for it := b.low.Iterator(); it.HasNext(); {
		start := uint64(it.PeekNext()) / size * size
		container := roaring.New()
		container.AddRange(start, start+size)
		container.And(b.low)
		clear(ws)
		roaring.AddOffset64(container, -int64(start)).WriteDenseTo(ws)
		if err := put(b.value(uint32(start)), ws); err != nil || start+size > math.MaxUint32 {
			return err
		}
		it.AdvanceIfNeeded(uint32(start + size))
	}
	return nil
}

// toBuckets compresses values that arrive in whole containers.
func toBuckets(vs values) (buckets []bucket, err error) {
	err = vs(func(base int64, ws []uint64) error {
		if high := uint32(base >> 32); buckets == nil || buckets[len(buckets)-1].high != high {
			buckets = append(buckets, bucket{high, roaring.New()})
		}
		piece := roaring.FromDense(ws, true)
		piece.RunOptimize()
		buckets[len(buckets)-1].low.Or(roaring.AddOffset(piece, uint32(base)))
		return nil
	})
	return buckets, err
}

func writeRoaring(w io.Writer, _ *source, vs values) error {
	buckets, err := toBuckets(vs)
	if err != nil {
		return err
	}
	low := roaring.New()
	if len(buckets) > 0 {
		low = buckets[0].low
	}
	out := bufio.NewWriterSize(w, 256<<10)
	if _, err := low.WriteTo(out); err != nil {
		return err
	}
	return out.Flush()
}

func writeRoaring64(w io.Writer, _ *source, vs values) error {
	buckets, err := toBuckets(vs)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 256<<10) // Flush returns the first write error.
	_, _ = out.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(buckets))))
	for _, b := range buckets {
		_, _ = out.Write(binary.LittleEndian.AppendUint32(nil, b.high))
		if _, err := b.low.WriteTo(out); err != nil {
			return err
		}
	}
	return out.Flush()
}
