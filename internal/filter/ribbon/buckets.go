package ribbon

import (
	"sync"
	"unsafe"

	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/spill"
	"github.com/bitstore/bitstore/internal/words"
)

const hashBytes = 16

func asHashes(data []byte) []Hash {
	return unsafe.Slice((*Hash)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/hashBytes)
}

func asBytes(hashes []Hash) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(hashes))), len(hashes)*hashBytes)
}

func asIndexes(hashes []Hash) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(hashes))), len(hashes)*hashBytes/4)
}

// buckets partitions hashes, as one pass of a radix sort does. All the hashes have the same first skipped bits, and the
// next width bits select a bucket. Hashes that do not fit in the dealers' memory are spilled to a temporary file.
type buckets struct {
	skipped, width uint // in bits
	spilled        []spill.Bucket
	dealers        []*dealer

	newFile func() (*spill.File, error)
	opening sync.Once
	file    *spill.File // nil until it is needed
	openErr error
}

// newBuckets returns empty buckets. It chooses their number to suit dealers that each have memory for room hashes.
func newBuckets(newFile func() (*spill.File, error), skipped uint, room int) *buckets {
	// With more buckets, each record of the temporary file is shorter, and a disk reads short records slowly.
	const leastWidth, mostWidth, shortRecord = 4, 9, 8 << 10 / hashBytes
	b := &buckets{newFile: newFile, skipped: skipped, width: leastWidth}
	for b.width < mostWidth && room>>(b.width+1) >= shortRecord {
		b.width++
	}
	b.spilled = make([]spill.Bucket, 1<<b.width)
	return b
}

// A dealer distributes the hashes of one goroutine among the buckets.
type dealer struct {
	*buckets
	held [][]Hash // by bucket
}

// stretch is the number of hashes that are added to a bucket between two checks of its free space.
const stretch = 16

// newDealer adds a dealer, which divides memory evenly among the buckets.
func (b *buckets) newDealer(memory []Hash) *dealer {
	d, each := &dealer{b, make([][]Hash, len(b.spilled))}, len(memory)>>b.width&^(stretch-1)
	for i := range d.held {
		d.held[i] = memory[i*each:][:0:each]
	}
	b.dealers = append(b.dealers, d)
	return d
}

func (d *dealer) deal(hashes []Hash) error {
	held, skipped, shift := d.held, d.skipped, (64-d.width)&63
	for _, h := range hashes {
		top := h.Hi
		if skipped >= 64 {
			top = h.Lo << (skipped - 64)
		} else if skipped > 0 {
			top = top<<skipped | h.Lo>>(64-skipped)
		}
		bucket := &held[top>>shift]
		if len(*bucket)%stretch == 0 {
			if err := d.prepare(int(top >> shift)); err != nil {
				return err
			}
		}
		*bucket = append(*bucket, h)
	}
	return nil
}

// prepare makes room in bucket i for the next stretch of hashes, and prefetches the memory for the stretch after that.
// The CPU's own prefetcher cannot track so many buckets.
func (d *dealer) prepare(i int) (err error) {
	if len(d.held[i]) == cap(d.held[i]) {
		err = d.spill(i)
	}
	if free := d.held[i][len(d.held[i]):cap(d.held[i])]; len(free) > stretch {
		words.PrefetchAll(mapped.Words(asBytes(free[stretch : 2*stretch])))
	}
	return err
}

// spill moves the dealer's hashes of bucket i to the temporary file.
func (d *dealer) spill(i int) error {
	if d.opening.Do(func() { d.file, d.openErr = d.newFile() }); d.openErr != nil {
		return d.openErr
	}
	hashes := d.held[i]
	d.held[i] = hashes[:0]
	return d.spilled[i].Put(d.file, asBytes(hashes))
}

// each passes the hashes of bucket i to fn. They are not sorted, and may include duplicates.
func (b *buckets) each(i int, fn func([]Hash) error) error {
	for _, d := range b.dealers {
		if err := fn(d.held[i]); err != nil {
			return err
		}
	}
	if b.file == nil {
		return nil
	}
	return b.file.Each(b.spilled[i].Records(), func(data []byte) error { return fn(asHashes(data)) })
}

// largest returns the number of hashes in the fullest bucket.
func (b *buckets) largest() (most uint64) {
	for i := range b.spilled {
		var n uint64
		for _, d := range b.dealers {
			n += uint64(len(d.held[i]))
		}
		for _, r := range b.spilled[i].Records() {
			n += uint64(r.Len() / hashBytes)
		}
		most = max(most, n)
	}
	return most
}

func (b *buckets) close() { b.file.Close() }
