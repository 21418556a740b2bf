package mmbits

import (
	"cmp"
	"math"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

// Union publishes at path, as a [Builder] would, a sealed bitmap of the values
// that are in any of inputs. Their ranges may differ in any way. Like every
// operation that writes, it verifies its inputs first.
//
// If c has no range, the file's is the smallest that holds those of all inputs.
// If it has one, and a value of the result lies outside it, the error is
// [ErrOutOfRange]: so the union of one input grows or shrinks it safely. The
// other defaults also come from the inputs: IPv4 if all have that key form, the
// labels on which all agree, and Sparse if any is sparse or they lie far apart.
func Union(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.Or, inputs}.publish(path, c)
}

// Intersect is [Union] for the values that are in all of inputs. The default
// range is where theirs overlap or, if they do not, the one that starts last.
func Intersect(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.And, inputs}.publish(path, c)
}

// Diff is [Union] for the values that are in the first input and in no other.
// The default range is that of the first.
func Diff(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.AndNot, inputs}.publish(path, c)
}

// Xor is [Union] for the symmetric difference: the values that are in an odd number of inputs.
func Xor(path string, c Config, inputs ...*Bitmap) error {
	return setExpr{words.Xor, inputs}.publish(path, c)
}

// UnionCount returns the size of what [Union] would write.
func UnionCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.Or, inputs}.count() }

// IntersectCount returns the size of what [Intersect] would write.
func IntersectCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.And, inputs}.count() }

// DiffCount returns the size of what [Diff] would write.
func DiffCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.AndNot, inputs}.count() }

// XorCount returns the size of what [Xor] would write.
func XorCount(inputs ...*Bitmap) (uint64, error) { return setExpr{words.Xor, inputs}.count() }

// UnionWith adds the values of others to b, undoing no concurrent write. If
// one lies outside b's range, the error is [ErrOutOfRange] and b is untouched.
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

// XorWith flips in b the values that are in an odd number of others. If one lies
// outside b's range, the error is [ErrOutOfRange] and b is untouched.
func (b *Bitmap) XorWith(others ...*Bitmap) error {
	return b.merge(words.Xor, setExpr{words.Xor, others})
}

// Equal reports whether a and b hold the same values, whatever their ranges.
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

// merge makes b the set b op src.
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

// items returns the item count of a result of the given size. A union sums those
// of its inputs, so that it has the bytes of one build of all their values.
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

// withDefaults fills in from the inputs what c leaves out.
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
