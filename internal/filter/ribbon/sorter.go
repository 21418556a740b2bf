package ribbon

import "errors"

// A sorter reads buckets and yields their distinct hashes, using a fixed amount of memory.
type sorter struct {
	hashes, spare []Hash  // of equal length
	reduce        reducer // if this is sortDistinct, the hashes are yielded in ascending order
}

// leastSorted is the minimum number of hashes that a sorter has memory for. That is enough for split to use as a
// dealer's memory.
const leastSorted = 4 << 10

var errNoRoom = errors.New("the bucket has too many distinct hashes")

// within returns the hashes of b that are in the range r. The first b.skipped bits of r's bounds must be zero.
func (s *sorter) within(b *buckets, r hashRange) sortedHashes {
	return func(yield func([]Hash) error) error {
		for i := r.first << b.skipped >> (64 - b.width); i <= r.last<<b.skipped>>(64-b.width); i++ {
			if err := s.bucket(b, int(i), r, yield); err != nil {
				return err
			}
		}
		return nil
	}
}

// bucket yields the hashes of bucket i that are in the range r. Whenever its buffer fills, it removes the duplicates,
// so only the distinct hashes have to fit.
func (s *sorter) bucket(b *buckets, i int, r hashRange, yield func([]Hash) error) error {
	held := 0
	err := b.each(i, func(hashes []Hash) error {
		dst, n := s.hashes, held
		for _, h := range hashes {
			if n == len(dst) {
				if n = len(s.reduce(dst, s.spare)); n > len(dst)/2 {
					return errNoRoom
				}
			}
			if dst[n] = h; h.Hi-r.first <= r.last-r.first {
				n++
			}
		}
		held = n
		return nil
	})
	switch {
	case errors.Is(err, errNoRoom):
		return s.split(b, i, r, yield)
	case err != nil:
		return err
	}
	return yield(s.reduce(s.hashes[:held], s.spare))
}

// split is like bucket, for a bucket that does not fit in memory. It distributes the hashes among smaller buckets. The
// recursion ends, because only a few distinct hashes can agree in nearly all their bits.
func (s *sorter) split(b *buckets, i int, r hashRange, yield func([]Hash) error) error {
	parts := newBuckets(b.newFile, b.skipped+b.width, len(s.hashes))
	defer parts.close()
	d := parts.newDealer(s.hashes)
	err := b.each(i, d.deal)
	for part := 0; part < len(d.held) && err == nil; part++ {
		err = d.spill(part) // The dealer has borrowed the memory that sorting needs.
	}
	for part := 0; part < len(d.held) && err == nil; part++ {
		err = s.bucket(parts, part, r, yield)
	}
	return err
}
