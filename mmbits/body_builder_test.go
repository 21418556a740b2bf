package mmbits

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// A large body is made from its queue, or in memory once that is full or a range was added, or in the file.
func TestEveryWayOfBuildingGivesTheSameBytes(t *testing.T) {
	for _, c := range []Config{{Min: -9, Max: 70_000_000}, {Max: 17_000_000, Width: 4, Sparse: true}} {
		for _, n := range []int{0, 5000, 300_000} {
			r, vs := rand.New(rand.NewPCG(1, 2)), make([]int64, n)
			for i := range vs {
				vs[i] = []int64{c.Min + r.Int64N(1000), c.Max - r.Int64N(c.Max/3)}[min(i%20, 1)]
			}
			made := func(memory uint64, withRange bool) []byte {
				c.Memory = memory
				path, newBuilder := newPath(t), NewBuilder
				if c.Width > 0 {
					newBuilder = NewCountersBuilder
				}
				b, err := newBuilder(path, c)
				succeed(t, err)
				succeed(t, b.AddMany(vs))
				if withRange {
					succeed(t, b.AddRange(c.Max-1, c.Max))
				} else {
					succeed(t, b.AddMany([]int64{c.Max - 1, c.Max}))
				}
				succeed(t, b.Commit())
				return contents(t, path)
			}
			if want := made(1<<20, false); !bytes.Equal(made(64<<20, false), want) || !bytes.Equal(made(64<<20, true), want) {
				t.Errorf("%d values, width %d: the files differ", n, c.Width)
			}
		}
	}
}
