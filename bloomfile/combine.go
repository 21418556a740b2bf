package bloomfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Combinable is either kind of filter. Filters combine only with their own kind,
// and only if they agree in layout, m, k, seed, key form and counter width; else
// the error is [ErrIncompatible] and nothing is written. A call that writes
// verifies its inputs first, so that damage does not pass under a new checksum.
//
// There is no difference of filters: a bit belongs to many keys, so clearing it would lose some.
type Combinable interface {
	*Filter | *Counting
	shared() *handle
}

func (c *handle) shared() *handle { return c }

// Union publishes at path a sealed filter that has the keys of all the inputs.
// Counters add up. It is, byte for byte, what one Builder would make of all the
// keys that the inputs' Builders were given. It keeps the labels on which they agree.
//
// A key on one input's allowlist may be a member of another, so the union has
// no allowlist; dropped is the number of entries lost.
func Union[F Combinable](path string, inputs ...F) (dropped uint64, err error) {
	handles, err := soundHandlesOf(path, inputs)
	if err != nil {
		return 0, err
	}
	items, dropped, err := totals(handles)
	if err == nil {
		err = combine(path, handles, unite, func(d *mapped.Draft) error { d.Header.Items = items; return nil })
	}
	if err != nil {
		return 0, err
	}
	return dropped, nil
}

// Intersect publishes at path a sealed filter that has the keys which all the
// inputs have. Each counter is the least of the inputs'. Its rate is no higher
// than any input's, but higher than that of a filter built from those keys alone.
// The inputs' allowlists stay true of it, so it keeps them.
func Intersect[F Combinable](path string, inputs ...F) error {
	handles, err := soundHandlesOf(path, inputs)
	if err != nil {
		return err
	}
	fills, err := fillsOf(handles)
	if err != nil {
		return err
	}
	return combine(path, handles, intersect, func(d *mapped.Draft) error {
		d.Header.Items = handles[0].commonKeys(handles[0].fill(d.Digest().SetCells), fills)
		return keepAllowlists(d, handles)
	})
}

// Flatten publishes at path a sealed plain filter that gives the answers that f
// gives now, in a fraction of the space.
func (f *Counting) Flatten(path string) error {
	h, err := f.file.Current()
	if err = cmp.Or(err, f.file.VerifyOnce()); err != nil {
		return err
	}
	h.Kind, h.Width = format.Bloom, 1
	d, err := mapped.NewDraft(path, h, mapped.Storage{Sparse: f.file.Sparse()})
	if err != nil {
		return err
	}
	defer d.Close()
	width := uint64(f.cells)
	err = d.Fill(mapped.Only(mapped.Span{To: h.BodyWords()}), func(at uint64, dst []uint64) error {
		from := mapped.Span{From: at * width, To: min((at+uint64(len(dst)))*width, f.file.All().To)}
		return f.file.Scan(from, func(word uint64, counters []uint64) error {
			f.cells.Flatten(dst[word/width-at:], counters)
			return nil
		})
	})
	if err == nil {
		err = keepAllowlists(d, []*handle{&f.handle})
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

// apply makes dst, which is private, dst op src.
func (op setOp) apply(w words.Width, dst, src []uint64) {
	if op == unite {
		w.Add(dst, src)
	} else {
		w.Min(dst, src)
	}
}

// merge is apply for a shared dst.
func (op setOp) merge(w words.Width, dst, src []uint64) {
	if op == unite {
		w.MergeAdd(dst, src)
	} else {
		w.MergeMin(dst, src)
	}
}

// handlesOf checks that the inputs for path combine.
func handlesOf[F Combinable](path string, inputs []F) ([]*handle, error) {
	switch {
	case len(inputs) == 0:
		return nil, mapped.WrapPath(path, errors.New("no filter to combine"))
	case slices.ContainsFunc(inputs, func(in F) bool { return in == nil || in.shared().file == nil }):
		return nil, mapped.WrapPath(path, errors.New("a filter is nil, or was never opened"))
	}
	handles := make([]*handle, len(inputs))
	for i, in := range inputs {
		handles[i] = in.shared()
		if err := compatible(&handles[i].file.Header, &handles[0].file.Header, handles[0].file.Path); err != nil {
			return nil, handles[i].file.WrapPath(fmt.Errorf("%w; build the parts with the same settings", err))
		}
	}
	return handles, nil
}

// soundHandlesOf is handlesOf for inputs that are to be copied.
func soundHandlesOf[F Combinable](path string, inputs []F) ([]*handle, error) {
	handles, err := handlesOf(path, inputs)
	for _, c := range handles {
		if err := c.file.VerifyOnce(); err != nil {
			return nil, err
		}
	}
	return handles, err
}

// totals sums the counts of handles. Items stop at the most that a header holds.
func totals(handles []*handle) (items, allowlisted uint64, err error) {
	for _, c := range handles {
		n, err := c.Items()
		if err != nil {
			return 0, 0, err
		}
		items, allowlisted = min(items+n, math.MaxInt64), allowlisted+uint64(c.allow.len())
	}
	return items, allowlisted, nil
}

// combine writes op of handles to path; finish completes the draft.
func combine(path string, handles []*handle, op setOp, finish func(*mapped.Draft) error) error {
	h, sparse := handles[0].file.Header, true
	h.Labels = maps.Clone(h.Labels)
	for _, c := range handles {
		other := &c.file.Header
		maps.DeleteFunc(h.Labels, func(key, value string) bool { v, ok := other.Labels[key]; return !ok || v != value })
		// Whichever comes first, the order of the inputs must not show.
		if cmp.Or(cmp.Compare(other.Capacity, h.Capacity), cmp.Compare(other.FPRate, h.FPRate)) > 0 {
			h.Capacity, h.FPRate = other.Capacity, other.FPRate
		}
		sparse = sparse && c.file.Sparse()
	}
	d, err := mapped.NewDraft(path, h, mapped.Storage{Sparse: sparse})
	if err != nil {
		return err
	}
	defer d.Close()
	err = d.Fill(occupied(handles), func(start uint64, dst []uint64) error {
		err := handles[0].read(start, dst)
		for _, c := range handles[1:] {
			err = cmp.Or(err, c.pieces(mapped.Span{From: start, To: start + uint64(len(dst))}, func(at uint64, src []uint64) error {
				op.apply(c.cells, dst[at-start:][:len(src)], src)
				return nil
			}))
		}
		return err
	})
	if err = cmp.Or(err, intact(handles)); err != nil {
		return err
	}
	if err := finish(d); err != nil {
		return err
	}
	return d.Commit()
}
