package interop_test

import (
	"fmt"
	"math"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/mmbits"
)

// The Go code blocks of docs/moving.md are taken from these examples; see TestMovingPage.

// Each comment gives the equivalent call of Guava's BloomFilter.
func Example_fromGuava() {
	path, remove := tempPath()
	defer remove()
	c := bloomfile.Config{Capacity: 1000, FPRate: 0.01}
	other, err := bloomfile.Create(path+".other", c)
	must(err)
	defer other.Close()
	_, err = other.AddString("bob")
	must(err)

	f, err := bloomfile.OpenOrCreate(path, c) // create(funnel, n, p) at the first start, readFrom at the next
	must(err)
	defer f.Close()
	isNew, err := f.AddString("ann") // put(key), with the same result
	must(err)
	found, err := f.HasString("ann") // mightContain(key)
	must(err)
	_, err = f.UnionWith(other) // putAll(other)
	must(err)
	s, err := f.Stats()
	must(err)
	keys, rate := s.EstimatedItems, s.EstimatedFPRate // approximateElementCount(), expectedFpp()
	err = f.Sync()                                    // writeTo(out): the filter is its file
	must(err)
	fmt.Println(isNew, found, keys, rate < 0.01)
	// Output: true true 2 true
}

// Each comment gives the equivalent call of bits-and-blooms.
func Example_fromBitsAndBlooms() {
	path, remove := tempPath()
	defer remove()
	key := []byte("ann")
	start := func() {
		c := bloomfile.Config{Capacity: 1000, FPRate: 0.01} // or Config{Bits: m, Hashes: k} for bloom.New(m, k)
		other, err := bloomfile.OpenOrCreate(path+".other", c)
		must(err)
		defer other.Close()
		_, err = other.AddString("bob")
		must(err)

		f, err := bloomfile.OpenOrCreate(path, c) // bloom.NewWithEstimates(n, p) at the first start, ReadFrom at the next
		must(err)
		defer f.Close()
		isNew, err := f.Add(key) // Add(key), and it needs no mutex
		must(err)
		wasThere := !isNew       // TestOrAdd(key), TestAndAdd(key): their result is the opposite
		found, err := f.Has(key) // Test(key)
		must(err)
		_, err = f.UnionWith(other) // Merge(other)
		must(err)
		s, err := f.Stats() // ApproximatedSize() is s.EstimatedItems
		must(err)
		fmt.Println(wasThere, found, s.EstimatedItems)
	}
	start()
	start()
	// Output:
	// false true 2
	// true true 2
}

// bitmapOf returns a live bitmap of a few small values.
func bitmapOf(path string, values ...int64) *mmbits.Bitmap {
	b, err := mmbits.Create(path, mmbits.Config{Max: 99})
	must(err)
	must(b.SetMany(values, nil))
	return b
}

// Each comment gives the equivalent call of the Go Roaring bitmap library.
func Example_fromRoaring() {
	path, remove := tempPath()
	defer remove()
	other, out := bitmapOf(path+".other", 3, 4), path+".out"
	defer other.Close()
	show := func(err error) {
		must(err)
		result, err := mmbits.Open(out)
		must(err)
		defer result.Close()
		fmt.Println(valuesIn(result))
	}

	c := mmbits.Config{Max: math.MaxUint32, Sparse: true}
	b, err := mmbits.OpenOrCreate(path, c) // roaring.New() at the first start, ReadFrom at the next
	must(err)
	defer b.Close()
	added, err := b.Set(1) // CheckedAdd(1)
	must(err)
	removed, err := b.Clear(9) // CheckedRemove(9)
	must(err)
	err = b.SetMany([]int64{2, 3}, nil) // AddMany(values)
	must(err)
	found, err := b.Has(2) // Contains(2)
	must(err)
	n, err := b.Count() // GetCardinality()
	must(err)
	fmt.Println(added, removed, found, n)
	err = mmbits.Union(out, c, b, other) // roaring.Or(b, other), as a sealed file at out
	show(err)
	err = mmbits.Intersect(out, c, b, other) // roaring.And(b, other)
	show(err)
	err = mmbits.Diff(out, c, b, other) // roaring.AndNot(b, other)
	show(err)
	err = mmbits.Xor(out, c, b, other) // roaring.Xor(b, other)
	show(err)
	// Output:
	// true false true 3
	// [1 2 3 4]
	// [3]
	// [1 2]
	// [1 2 4]
}

func valuesIn(b *mmbits.Bitmap) (values []int64) {
	for v, err := range b.All() { // stream()
		must(err)
		values = append(values, v)
	}
	return values
}

// Each comment gives the equivalent call of Java's BitSet.
func Example_fromJavaBitSet() {
	path, remove := tempPath()
	defer remove()
	other := bitmapOf(path+".other", 3, 4)
	defer other.Close()

	b, err := mmbits.OpenOrCreate(path, mmbits.Config{Max: 999}) // new BitSet(1000), but it does not grow
	must(err)
	defer b.Close()
	show := func(err error) {
		must(err)
		fmt.Println(valuesIn(b))
	}
	_, err = b.Set(1) // set(1)
	must(err)
	_, err = b.Clear(2) // clear(2)
	must(err)
	found, err := b.Has(1) // get(1)
	must(err)
	n, err := b.Count() // cardinality()
	must(err)
	fmt.Println(found, n)
	err = b.UnionWith(other) // or(other)
	show(err)
	err = b.DiffWith(other) // andNot(other)
	show(err)
	err = b.XorWith(other) // xor(other)
	show(err)
	err = b.IntersectWith(other) // and(other)
	show(err)
	// Output:
	// true 1
	// [1 3 4]
	// [1]
	// [1 3 4]
	// [3 4]
}
