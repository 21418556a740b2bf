package store

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/bitstore/bitstore/mmbits"
)

type bitmapOperations struct{}

var bitmapOps = map[Op]struct {
	publish func(string, mmbits.Config, ...*mmbits.Bitmap) error
	covers  func(old *mmbits.Bitmap, inputs []*mmbits.Bitmap) (bool, error)
}{
	Union:     {mmbits.Union, unionCovers},
	Intersect: {mmbits.Intersect, intersectCovers},
	Diff:      {mmbits.Diff, diffCovers},
	Xor:       {mmbits.Xor, xorCovers},
}

func (bitmapOperations) combine(c *Combination, path string) (uint64, error) {
	config := mmbits.Config{Min: c.values.Min, Max: c.values.Max, Keys: c.values.Keys}
	err := bitmapOps[c.op].publish(path, config, unwrap[*mmbits.Bitmap](c.inputs...)...)
	if errors.Is(err, mmbits.ErrOutOfRange) {
		err = fmt.Errorf("%w; give a --range that holds it", err)
	}
	return 0, err
}

func (bitmapOperations) covers(c *Combination, old *File) (bool, error) {
	return bitmapOps[c.op].covers(unwrap[*mmbits.Bitmap](old)[0], unwrap[*mmbits.Bitmap](c.inputs...))
}

func unionCovers(old *mmbits.Bitmap, inputs []*mmbits.Bitmap) (bool, error) {
	lost, err := mmbits.DiffCount(append([]*mmbits.Bitmap{old}, inputs...)...)
	return lost == 0, err
}

func intersectCovers(old *mmbits.Bitmap, inputs []*mmbits.Bitmap) (bool, error) {
	for _, in := range inputs {
		if within, err := old.SubsetOf(in); !within || err != nil {
			return false, err
		}
	}
	return true, nil
}

func diffCovers(old *mmbits.Bitmap, inputs []*mmbits.Bitmap) (bool, error) {
	for _, in := range inputs[1:] {
		if lost, err := mmbits.IntersectCount(old, in); lost > 0 || err != nil {
			return false, err
		}
	}
	return old.SubsetOf(inputs[0])
}

// xorCovers reports whether the XOR of inputs has every value of old. That is so exactly when including old in the XOR
// reduces the result's count by the count of old.
func xorCovers(old *mmbits.Bitmap, inputs []*mmbits.Bitmap) (bool, error) {
	had, errOld := old.Count()
	result, errResult := mmbits.XorCount(inputs...)
	flipped, err := mmbits.XorCount(append([]*mmbits.Bitmap{old}, inputs...)...)
	return flipped+had == result, cmp.Or(errOld, errResult, err)
}

func (bitmapOperations) compare(a, b *File) (Comparison, error) {
	pair := unwrap[*mmbits.Bitmap](a, b)
	inA, errA := pair[0].Count()
	inB, errB := pair[1].Count()
	common, err := mmbits.IntersectCount(pair...)
	return exactComparison(inA, inB, common), cmp.Or(errA, errB, err)
}

// exactComparison makes a consistent Comparison from three counts. They were taken one after another, so if the bitmaps
// are live, common may include values that were added after a and b were counted.
func exactComparison(a, b, common uint64) Comparison {
	a, b = max(a, common), max(b, common)
	return Comparison{Equal: a == common && b == common, Exact: true, A: a, B: b, Union: a + b - common, Common: common}
}
