package store

import (
	"errors"
	"slices"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/words"
)

type filterOperations[F bloomfile.Combinable] struct{}

func (filterOperations[F]) combine(c *Combination, path string) (dropped uint64, err error) {
	if c.op == Intersect {
		return 0, bloomfile.Intersect(path, rawHandles[F](c.inputs...)...)
	}
	return bloomfile.Union(path, rawHandles[F](c.inputs...)...)
}

func (filterOperations[F]) compare(a, b *File) (Comparison, error) {
	pair := rawHandles[F](a, b)
	o, err := bloomfile.EstimateOverlap(pair[0], pair[1])
	if err != nil {
		return Comparison{}, err
	}
	equal, err := bloomfile.Equal(pair[0], pair[1])
	return Comparison{Equal: equal, A: o.A, B: o.B, Union: o.Union, Common: o.Common}, err
}

var errCellLost = errors.New("a cell is set in the old filter, and not in the result")

// covers works out the result wherever old has data, without storing it.
func (filterOperations[F]) covers(c *Combination, old *File) (bool, error) {
	var files []*mapped.File
	for _, f := range append([]*File{old}, c.inputs...) {
		file, err := mapped.Open(f.Path, old.Kind.Kind, mapped.Apply([]Option{NoDescriptor}))
		if err != nil {
			return false, err
		}
		defer file.Close()
		if files = append(files, file); !samePositions(&file.Header, &files[0].Header) {
			return isEmpty(old), nil
		}
	}
	cells := words.Width(files[0].Header.Width)
	fold := cells.Add
	if c.op == Intersect {
		fold = cells.Min
	}
	err := files[0].Scan(files[0].All(), func(at uint64, had []uint64) error {
		had = slices.Clone(had) // A writer may change it.
		result, next := make([]uint64, len(had)), make([]uint64, len(had))
		for i, in := range files[1:] {
			clear(next)
			err := in.Scan(mapped.Span{From: at, To: at + uint64(len(had))}, func(from uint64, ws []uint64) error {
				copy(next[from-at:], ws)
				return nil
			})
			if err != nil {
				return err
			}
			if i == 0 {
				copy(result, next)
			}
			fold(result, next)
		}
		if cells.Min(result, had); cells.CountNonzero(result) < cells.CountNonzero(had) {
			return errCellLost
		}
		return nil
	})
	if errors.Is(err, errCellLost) {
		return false, nil
	}
	return err == nil, err
}

// samePositions reports whether a key has the same cells in two filters.
func samePositions(a, b *format.Header) bool {
	return a.Layout == b.Layout && a.M == b.M && a.K == b.K && a.Seed == b.Seed && a.Keys == b.Keys && a.Width == b.Width
}
