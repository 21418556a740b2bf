package store

import (
	"fmt"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/successor"
	"github.com/bitstore/bitstore/mmbits"
)

// An Op is a way to combine files.
type Op string

// The operations.
const (
	Union     Op = "union"
	Intersect Op = "intersect"
	Diff      Op = "diff"
	Xor       Op = "xor"
)

// NoDescriptor is an Option that closes a file's descriptor once the file is mapped, so that thousands of files can be
// open at once.
func NoDescriptor(o *mapped.Options) { o.NoDescriptor = true }

// operations has the functions that work on several files of one family.
type operations interface {
	combine(c *Combination, path string) (dropped uint64, err error)
	// covers reports whether the result of c has every key of old, which is of the same kind.
	covers(c *Combination, old *File) (bool, error)
	compare(a, b *File) (Comparison, error)
}

// A Combination is an Op with its input files, which NewCombination has checked.
type Combination struct {
	op     Op
	inputs []*File
	values mmbits.Range
}

// NewCombination checks that op can be applied to inputs, which must not be empty. For bitmaps, values is the range of
// the result, or the zero value for the default range.
func NewCombination(op Op, inputs []*File, values mmbits.Range) (*Combination, error) {
	if err := checkCombinable(inputs); err != nil {
		return nil, err
	}
	switch first := inputs[0]; {
	case (op == Diff || op == Xor) && !first.Kind.Can(kind.Subtract):
		return nil, fmt.Errorf("%s: the %s of filters would lose keys: %w", first.Path, op, first.Kind.Refusal(kind.Subtract))
	case values != mmbits.Range{} && first.Kind.IsFilter():
		return nil, fmt.Errorf("%s: --range is not for filters; leave it out", first.Path)
	}
	return &Combination{op, inputs, values}, nil
}

func checkCombinable(files []*File) error {
	first := files[0]
	for _, f := range files {
		if err := f.Kind.Refusal(kind.Combine); err != nil {
			return fmt.Errorf("%s: %w", f.Path, err)
		}
		if f.Kind != first.Kind {
			return fmt.Errorf("%s: it is %s, but %s is %s; give files of one kind", f.Path, f.Kind.Noun(), first.Path, first.Kind.Noun())
		}
	}
	return nil
}

// Publish writes the result to path. It returns the number of allowlist entries that were dropped.
func (c *Combination) Publish(path string) (dropped uint64, err error) {
	return c.inputs[0].Kind.operations().combine(c, path)
}

// Covers reports whether the result is sure to have every key that old has.
func (c *Combination) Covers(old *File) (bool, error) {
	if old.Kind != c.inputs[0].Kind {
		return isEmpty(old), nil
	}
	return old.Kind.operations().covers(c, old)
}

func isEmpty(f *File) bool { return successor.Keys(&f.Header) == 0 }

// A Comparison says how much two files have in common. Other programs depend on its JSON keys.
type Comparison struct {
	Equal  bool   `json:"equal"`
	Exact  bool   `json:"exact"` // the numbers below are counted, not estimated
	A      uint64 `json:"a"`
	B      uint64 `json:"b"`
	Union  uint64 `json:"union"`
	Common uint64 `json:"common"`
}

// Compare compares two files of one kind.
func Compare(a, b *File) (Comparison, error) {
	if err := checkCombinable([]*File{a, b}); err != nil {
		return Comparison{}, err
	}
	return a.Kind.operations().compare(a, b)
}

// An adapter is a Handle that wraps a bloomfile or mmbits handle of type H.
type adapter[H Life] interface{ wrapped() H }

func (f Filter) wrapped() *bloomfile.Filter     { return f.Filter }
func (f Counting) wrapped() *bloomfile.Counting { return f.Counting }
func (m Bitmap) wrapped() *mmbits.Bitmap        { return m.Bitmap }

// unwrap returns the bloomfile or mmbits handles of files, which must all be of type H.
func unwrap[H Life](files ...*File) (handles []H) {
	for _, f := range files {
		handles = append(handles, f.Handle.(adapter[H]).wrapped())
	}
	return handles
}
