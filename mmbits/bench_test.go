package mmbits

import (
	"path/filepath"
	"testing"
)

// BenchmarkValues is for comparing commits with benchstat. An operation is one value, of 2^24.
func BenchmarkValues(b *testing.B) {
	const batch = 1024
	c, values := Config{Max: 1<<24 - 1}, make([]int64, 1<<20)
	for i := range values {
		values[i] = int64(uint32(i) * 0x9e3779b1 >> 8)
	}
	bitmap := got(Create(filepath.Join(b.TempDir(), "f.bits"), c)).must(b)
	defer bitmap.Close()
	c.Width = 16
	counters := got(CreateCounters(filepath.Join(b.TempDir(), "f.bits"), c)).must(b)
	defer counters.Close()
	found, counts := make([]bool, batch), make([]uint64, batch)
	for _, call := range []struct {
		name string
		n    int
		do   func(vs []int64) error
	}{
		{"bitmap/Flip", 1, func(vs []int64) error { return got(bitmap.Flip(vs[0])).err }},
		{"bitmap/Set", 1, func(vs []int64) error { return got(bitmap.Set(vs[0])).err }},
		{"bitmap/SetMany", batch, func(vs []int64) error { return bitmap.SetMany(vs, found) }},
		{"bitmap/Has", 1, func(vs []int64) error { return got(bitmap.Has(vs[0])).err }},
		{"bitmap/HasMany", batch, func(vs []int64) error { return bitmap.HasMany(vs, found) }},
		{"counters/Increment", 1, func(vs []int64) error { return got(counters.Increment(vs[0])).err }},
		{"counters/IncrementMany", batch, func(vs []int64) error { return counters.IncrementMany(vs, counts) }},
		{"counters/Count", 1, func(vs []int64) error { return got(counters.Count(vs[0])).err }},
		{"counters/CountMany", batch, func(vs []int64) error { return counters.CountMany(vs, counts) }},
	} {
		b.Run(call.name, func(b *testing.B) {
			for at := 0; at < b.N; at += call.n {
				if err := call.do(values[at%len(values):][:call.n]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
