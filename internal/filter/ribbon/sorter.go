package ribbon

import "errors"

// A sorter turns buckets into distinct hashes, in a fixed amount of memory.
type sorter struct {
	hashes, spare []Hash  // of equal length
	reduce        reducer // with sortDistinct, the hashes ascend
}

// leastSorted is the least that a sorter has room for: enough to deal from.
const leastSorted = 4 << 10

var errNoRoom = errors.New("the bucket has too many distinct hashes")

// within returns the hashes in r of b. The bits that b has skipped must be zeros.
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

// bucket yields the hashes in r of bucket i. Repeats take no room for long.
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

// split is bucket for one that does not fit, which it deals into smaller ones.
// That comes to an end, since few hashes agree in nearly all their bits.
func (s *sorter) split(b *buckets, i int, r hashRange, yield func([]Hash) error) error {
	parts := newBuckets(b.newFile, b.skipped+b.width, len(s.hashes))
	defer parts.close()
	d := parts.newDealer(s.hashes)
	err := b.each(i, d.deal)
	for part := 0; part < len(d.held) && err == nil; part++ {
		err = d.spill(part) // Sorting needs the memory back.
	}
	for part := 0; part < len(d.held) && err == nil; part++ {
		err = s.bucket(parts, part, r, yield)
	}
	return err
}
