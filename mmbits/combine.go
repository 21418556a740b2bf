package mmbits

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Union publishes at path a sealed bitmap of the values that are in any of inputs. It publishes the
// file in the same way as a [Builder]. The inputs may have any ranges. Like every operation that
// writes a combination, Union verifies its inputs first. Only bitmaps can be combined: there are no
// such calls for counter maps.
//
// If c has no range, the result gets the smallest range that contains the ranges of all inputs. If
// c has a range and a value of the result lies outside it, the error is [ErrOutOfRange]. The union
// of a single input is therefore a safe way to grow or shrink a bitmap's range.
//
// The other defaults also come from the inputs. The key form is IPv4 if all inputs use it, the
// labels are those on which all inputs agree, and the file is sparse if any input is sparse or the
// inputs' ranges are far apart.
func Union(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.Or, inputs}.publish(path, c)
}

// Intersect is like [Union] for the values that are in all of inputs. The default range is the
// overlap of the inputs' ranges or, if they do not overlap, the range that starts last.
func Intersect(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.And, inputs}.publish(path, c)
}

// Diff is like [Union] for the values that are in the first input and in no other. The default
// range is that of the first input.
func Diff(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.AndNot, inputs}.publish(path, c)
}

// Xor is like [Union] for the symmetric difference: the values that are in an odd number of inputs.
func Xor(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.Xor, inputs}.publish(path, c)
}

// UnionCount returns the number of values in the [Union] of inputs, and writes nothing.
func UnionCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.Or, inputs}.count() }

// IntersectCount returns the number of values in the [Intersect] of inputs, and writes nothing.
func IntersectCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.And, inputs}.count() }

// DiffCount returns the number of values in the [Diff] of inputs, and writes nothing.
func DiffCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.AndNot, inputs}.count() }

// XorCount returns the number of values in the [Xor] of inputs, and writes nothing.
func XorCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.Xor, inputs}.count() }

// UnionWith adds the values of others to b, without undoing any concurrent write. If any of those
// values is outside b's range, the error is [ErrOutOfRange] and b is unchanged.
func (b *Bitmap) UnionWith(others ...*Bitmap) error {
	return b.merge(words.Or, setExpr{words.Or, others})
}

// IntersectWith removes from b the values that are not in all of others.
func (b *Bitmap) IntersectWith(others ...*Bitmap) error {
	return b.merge(words.And, setExpr{words.And, others})
}

// DiffWith removes from b the values that are in any of others.
func (b *Bitmap) DiffWith(others ...*Bitmap) error {
	return b.merge(words.AndNot, setExpr{words.Or, others})
}

// XorWith flips in b the values that are in an odd number of others. If any of those values is
// outside b's range, the error is [ErrOutOfRange] and b is unchanged.
func (b *Bitmap) XorWith(others ...*Bitmap) error {
	return b.merge(words.Xor, setExpr{words.Xor, others})
}

// Equal reports whether a and b contain the same values, even if their ranges differ.
func Equal(a, b *Bitmap) (bool, error) { return setExpr{words.Xor, []*Bitmap{a, b}}.isEmpty() }

// SubsetOf reports whether every value of b is in other.
func (b *Bitmap) SubsetOf(other *Bitmap) (bool, error) {
	return setExpr{words.AndNot, []*Bitmap{b, other}}.isEmpty()
}

func (f setExpr) isEmpty() (bool, error) {
	if err := f.validate(); err != nil {
		return false, err
	}
	_, found, err := f.lowest(f.frames())
	return !found && err == nil, err
}

// merge replaces the content of b with the set "b op src".
func (b *Bitmap) merge(op words.Op, src setExpr) error {
	if err := b.file.Read(b.file.CheckWrite); err != nil || len(src.inputs) == 0 {
		return err
	}
	if err := src.validate(); err != nil {
		return b.file.WrapPath(err)
	}
	if err := src.verifyOnce(); err != nil {
		return err
	}
	spans := b.file.Extents(b.file.All())
	if op == words.Or || op == words.Xor {
		if err := src.checkFits(b.file.Path, b.values); err != nil {
			return err
		}
		spans = src.spans(b.values)
	}
	err := src.parallel(b.values, spans, func(e *evaluator, at uint64, n int) error {
		result, err := e.result(at, n)
		if err != nil {
			return err
		}
		return b.file.Write(func() error {
			set, cleared := op.Merge(b.file.Body[at:][:n], result)
			return b.finishWrite(int64(set - cleared))
		})
	})
	return cmp.Or(err, b.file.Intact())
}

func (f setExpr) publish(path string, c Config) error {
	if err := f.validate(); err != nil {
		return mapped.WrapPath(path, err)
	}
	c = f.withDefaults(c)
	r := c.Range()
	h, err := c.headerOver(r, format.Bitmap)
	if err != nil {
		return mapped.BadConfig(path, err)
	}
	if err := f.verifyOnce(); err != nil {
		return err
	}
	if err := f.checkFits(path, r); err != nil {
		return err
	}
	d, err := mapped.NewDraft(path, h, c.storage())
	if err != nil {
		return err
	}
	defer d.Close()
	if err := f.fill(d, r); err != nil {
		return err
	}
	if d.Header.Items, err = f.items(d.Digest().SetCells); err != nil {
		return err
	}
	return d.Commit()
}

// verifyOnce verifies the inputs, whose values are about to be written elsewhere.
func (f setExpr) verifyOnce() error {
	for _, b := range f.inputs {
		if err := b.file.VerifyOnce(); err != nil {
			return err
		}
	}
	return nil
}

// fill writes the result into d, whose range is r.
func (f setExpr) fill(d *mapped.Draft, r Range) error {
	idle := make(chan *evaluator, mapped.Workers())
	for range cap(idle) {
		idle <- f.evaluator(r)
	}
	err := d.Fill(f.spans(r), func(first uint64, dst []uint64) error {
		e := <-idle
		defer func() { idle <- e }()
		for at, n := range e.steps(mapped.Span{From: first, To: first + uint64(len(dst))}) {
			result, err := e.result(at, n)
			if err != nil {
				return err
			}
			copy(dst[at-first:], result)
		}
		return nil
	})
	return cmp.Or(err, f.check())
}

// items returns the item count for a result that has size values. A union sums the counts of its
// inputs, so that its bytes are identical to those of a single build of all their values.
func (f setExpr) items(size uint64) (sum uint64, err error) {
	if f.op != words.Or {
		return size, nil
	}
	for _, b := range f.inputs {
		h, err := b.file.Current()
		if err != nil {
			return 0, err
		}
		sum = addItems(sum, h.Items)
	}
	return sum, nil
}

// withDefaults fills in the unset fields of c from the inputs.
func (f setExpr) withDefaults(c Config) Config {
	var files []*mapped.File
	addresses, covered := true, 0.0
	for _, b := range f.inputs {
		files = append(files, b.file)
		addresses = addresses && b.values.Keys == IPv4
		covered += float64(b.size)
		c.Sparse = c.Sparse || b.file.Sparse()
	}
	if c.Labels == nil {
		c.Labels = mapped.CommonLabels(files)
	}
	if !c.hasRange() {
		r := f.defaultRange()
		c.Min, c.Max = r.Min, r.Max
		c.Sparse = c.Sparse || float64(r.cell(r.Max)) > 2*covered
	}
	if c.Keys == 0 && addresses && c.Min >= 0 && c.Max <= math.MaxUint32 {
		c.Keys = IPv4
	}
	return c
}

func (f setExpr) defaultRange() Range {
	frames := f.frames()
	r := Range{Min: frames[0].Min, Max: frames[len(frames)-1].Max}
	if f.op != words.And {
		return r
	}
	last := r
	for _, b := range f.inputs {
		r = r.clip(b.values.Min, b.values.Max)
		if v := b.values; v.Min > last.Min || v.Min == last.Min && v.Max < last.Max {
			last = v
		}
	}
	if r.empty() {
		return last
	}
	return r
}
