package bloom

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Union publishes at path a sealed filter that contains the keys of all of bodies, which must have the same settings.
// Their allowlists are not kept, and dropped is the number of entries in those lists.
func Union(path string, bodies []*Body) (dropped uint64, err error) {
	if err := verifyOnce(bodies); err != nil {
		return 0, err
	}
	items, dropped, err := totals(bodies)
	if err == nil {
		err = combine(path, bodies, unite, func(d *mapped.Draft) error { d.Header.Items = items; return nil })
	}
	if err != nil {
		return 0, err
	}
	return dropped, nil
}

// Intersect is like Union, but the result contains only the keys common to all of bodies. It keeps their allowlists.
func Intersect(path string, bodies []*Body) error {
	if err := verifyOnce(bodies); err != nil {
		return err
	}
	fills, err := fillsOf(bodies)
	if err != nil {
		return err
	}
	return combine(path, bodies, intersect, func(d *mapped.Draft) error {
		d.Header.Items = bodies[0].commonKeys(bodies[0].fill(d.Digest().SetCells), fills)
		return allowlist.Keep(d, filesOf(bodies)...)
	})
}

// Flatten publishes at path a sealed plain filter that has one bit for each of b's counters. The result gives the same
// answers as b does now, in a fraction of the space.
func (b *Body) Flatten(path string) error {
	h, err := b.Current()
	if err = cmp.Or(err, b.VerifyOnce()); err != nil {
		return err
	}
	h.Kind, h.Width = format.Bloom, 1
	d, err := mapped.NewDraft(path, h, mapped.Storage{Sparse: b.Sparse()})
	if err != nil {
		return err
	}
	defer d.Close()
	width := uint64(b.cells)
	err = d.Fill(mapped.Only(mapped.Span{To: h.BodyWords()}), func(at uint64, dst []uint64) error {
		from := mapped.Span{From: at * width, To: min((at+uint64(len(dst)))*width, b.All().To)}
		return b.Scan(from, func(word uint64, counters []uint64) error {
			b.cells.Flatten(dst[word/width-at:], counters)
			return nil
		})
	})
	if err == nil {
		err = allowlist.Keep(d, b.File)
	}
	if err != nil {
		return err
	}
	return d.Commit()
}

// A setOp is union or intersection.
type setOp bool

const (
	unite     setOp = true
	intersect setOp = false
)

// apply stores in dst the union or intersection of dst and src. Its writes are not atomic, so dst must not be shared.
func (op setOp) apply(w words.Width, dst, src []uint64) {
	if op == unite {
		w.Add(dst, src)
	} else {
		w.Min(dst, src)
	}
}

// compute fills dst with the union or intersection of bodies, beginning at the body word start.
func (op setOp) compute(bodies []*Body, start uint64, dst []uint64) error {
	err := bodies[0].CopyBody(start, dst)
	for _, b := range bodies[1:] {
		err = cmp.Or(err, b.pieces(mapped.Span{From: start, To: start + uint64(len(dst))}, func(at uint64, src []uint64) error {
			op.apply(b.cells, dst[at-start:][:len(src)], src)
			return nil
		}))
	}
	return err
}

// Covers reports whether every cell that is set in old is also set in the union of inputs, or in their intersection if
// union is false. It writes no file.
func Covers(old *mapped.File, inputs []*mapped.File, union bool) (bool, error) {
	var bodies []*Body
	for _, file := range inputs {
		bodies = append(bodies, open(file))
	}
	cells, errCellLost := bodies[0].cells, errors.New("a cell is lost")
	err := old.Scan(old.All(), func(at uint64, had []uint64) error {
		had = slices.Clone(had) // A writer may change it.
		result := make([]uint64, len(had))
		err := setOp(union).compute(bodies, at, result)
		if cells.Min(result, had); err == nil && cells.CountNonzero(result) < cells.CountNonzero(had) {
			return errCellLost
		}
		return err
	})
	if errors.Is(err, errCellLost) {
		return false, nil
	}
	return err == nil, err
}

// merge is like apply, but uses atomic operations, so others may be using dst.
func (op setOp) merge(w words.Width, dst, src []uint64) {
	if op == unite {
		w.MergeAdd(dst, src)
	} else {
		w.MergeMin(dst, src)
	}
}

// totals returns the sums of the item counts and of the allowlist entries of bodies. items is capped at the largest
// value that a header can hold.
func totals(bodies []*Body) (items, allowlisted uint64, err error) {
	for _, b := range bodies {
		n, err := b.Items()
		if err != nil {
			return 0, 0, err
		}
		items, allowlisted = min(items+n, math.MaxInt64), allowlisted+allowlist.Entries(&b.Header)
	}
	return items, allowlisted, nil
}

// combine publishes the union or intersection of bodies at path. It calls finish after the body is written, to complete
// the draft.
func combine(path string, bodies []*Body, op setOp, finish func(*mapped.Draft) error) error {
	h, sparse := bodies[0].Header, true
	h.Labels = mapped.CommonLabels(filesOf(bodies))
	for _, b := range bodies {
		other := &b.Header
		// Use the largest capacity, and break ties by the rate, so that the result does not depend on the order of the
		// inputs.
		if cmp.Or(cmp.Compare(other.Capacity, h.Capacity), cmp.Compare(other.FPRate, h.FPRate)) > 0 {
			h.Capacity, h.FPRate = other.Capacity, other.FPRate
		}
		sparse = sparse && b.Sparse()
	}
	d, err := mapped.NewDraft(path, h, mapped.Storage{Sparse: sparse})
	if err != nil {
		return err
	}
	defer d.Close()
	err = d.Fill(occupied(bodies), func(start uint64, dst []uint64) error { return op.compute(bodies, start, dst) })
	if err = cmp.Or(err, intact(bodies)); err != nil {
		return err
	}
	if err := finish(d); err != nil {
		return err
	}
	return d.Commit()
}

// verifyOnce verifies filters before they are copied. Otherwise the copy's new checksum would hide any damage.
func verifyOnce(bodies []*Body) error {
	for _, b := range bodies {
		if err := b.VerifyOnce(); err != nil {
			return err
		}
	}
	return nil
}

func filesOf(bodies []*Body) (files []*mapped.File) {
	for _, b := range bodies {
		files = append(files, b.File)
	}
	return files
}
