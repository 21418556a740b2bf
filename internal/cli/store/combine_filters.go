package store

import (
	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/mapped"
)

type filterOperations[F interface {
	bloomfile.Combinable
	Life
}] struct{}

func (filterOperations[F]) combine(c *Combination, path string) (dropped uint64, err error) {
	if c.op == Intersect {
		return 0, bloomfile.Intersect(path, unwrap[F](c.inputs...)...)
	}
	return bloomfile.Union(path, unwrap[F](c.inputs...)...)
}

func (filterOperations[F]) compare(a, b *File) (Comparison, error) {
	pair := unwrap[F](a, b)
	o, err := bloomfile.EstimateOverlap(pair[0], pair[1])
	if err != nil {
		return Comparison{}, err
	}
	equal, err := bloomfile.Equal(pair[0], pair[1])
	return Comparison{Equal: equal, A: o.A, B: o.B, Union: o.Union, Common: o.Common}, err
}

// covers computes the result only where old has data, and does not store it.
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
	return bloom.Covers(files[0], files[1:], c.op == Union)
}

// samePositions reports whether every key maps to the same bits or counters in both filters.
func samePositions(a, b *format.Header) bool {
	return a.Layout == b.Layout && a.M == b.M && a.K == b.K && a.Seed == b.Seed && a.Keys == b.Keys && a.Width == b.Width
}
