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

// buckets holds hashes that agree in their first bits, grouped by the next few.
// What does not fit in the dealers' memory goes to a temporary file.
type buckets struct {
	skipped, width uint // in bits
	spilled        []spill.Bucket
	dealers        []*dealer

	newFile func() (*spill.File, error)
	opening sync.Once
	file    *spill.File // nil until it is needed
	openErr error
}

// newBuckets returns as many buckets as suit dealers with room for so many hashes each.
func newBuckets(newFile func() (*spill.File, error), skipped uint, room int) *buckets {
	// More buckets make shorter records, and a disk reads short ones slowly.
	const leastWidth, mostWidth, shortRecord = 4, 9, 8 << 10 / hashBytes
	b := &buckets{newFile: newFile, skipped: skipped, width: leastWidth}
	for b.width < mostWidth && room>>(b.width+1) >= shortRecord {
		b.width++
	}
	b.spilled = make([]spill.Bucket, 1<<b.width)
	return b
}

// A dealer deals the hashes of one goroutine into buckets.
type dealer struct {
	*buckets
	held [][]Hash // by bucket
}

// stretch is the number of hashes between two looks at a bucket's room.
const stretch = 16

// newDealer adds a dealer that holds hashes in memory.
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

// prepare makes room in bucket i for a stretch, and starts loading the memory for
// the one after: the CPU cannot follow so many buckets by itself.
func (d *dealer) prepare(i int) (err error) {
	if len(d.held[i]) == cap(d.held[i]) {
		err = d.spill(i)
	}
	if free := d.held[i][len(d.held[i]):cap(d.held[i])]; len(free) > stretch {
		words.PrefetchAll(mapped.Words(asBytes(free[stretch : 2*stretch])))
	}
	return err
}

// spill moves what the dealer holds of bucket i to the file.
func (d *dealer) spill(i int) error {
	if d.opening.Do(func() { d.file, d.openErr = d.newFile() }); d.openErr != nil {
		return d.openErr
	}
	hashes := d.held[i]
	d.held[i] = hashes[:0]
	return d.spilled[i].Put(d.file, asBytes(hashes))
}

// each passes the hashes of bucket i to fn, in no order and with any repeats.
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
