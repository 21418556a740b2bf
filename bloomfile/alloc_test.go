//go:build !race

package bloomfile_test

import (
	"errors"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
)

// Under the race detector pools drop things at random, so this cannot hold there.
func TestCallsDoNotAllocate(t *testing.T) {
	eachShape(t, func(t *testing.T, c bloomfile.Config) {
		f, counting := keep(t, must(bloomfile.Create(tempPath(t), c))), keep(t, must(bloomfile.CreateCounting(tempPath(t), c)))
		keys := append(keysOf(0, 600), make([]byte, 5000))
		texts, found := textsOf(keys), make([]bool, len(keys))
		allocs := testing.AllocsPerRun(20, func() {
			var onStack [16]byte
			must(f.Add(onStack[:]))
			must(f.Has(onStack[:]))
			must(f.AddString(texts[600]))
			must(f.HasString(texts[600]))
			must(counting.Add(onStack[:]))
			must(counting.Count(onStack[:]))
			must(counting.Remove(onStack[:]))
			check(t, errors.Join(f.AddMany(keys, nil), f.HasMany(keys, found), f.AddManyStrings(texts, found), f.HasManyStrings(texts, found)))
			check(t, errors.Join(counting.AddMany(keys, nil), counting.RemoveMany(keys, found)))
		})
		if allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestOtherFamiliesDoNotAllocate(t *testing.T) {
	for _, c := range []bloomfile.Config{small, growing, expiring} {
		f, keys := keep(t, must(bloomfile.New(c, bloomfile.Clock(new(clock).now)))), numbers(0, 600)
		allocs := testing.AllocsPerRun(20, func() {
			var (
				onStack [16]byte
				found   [600]bool
			)
			must(f.Add(onStack[:]))
			must(f.Has(onStack[:]))
			must(f.AddUint64(1))
			must(f.HasUint64(1))
			check(t, errors.Join(f.AddManyUint64(keys, nil), f.HasManyUint64(keys, found[:])))
		})
		if allocs > 0 {
			t.Errorf("%+v: %v allocations", c, allocs)
		}
	}
}

func TestCoveringFormsDoNotAllocate(t *testing.T) {
	for form, texts := range map[bloomfile.KeyForm][]string{
		bloomfile.Domain: {"a.example", "*.B.example.", "https://a.b.c.d.e.f.g.example:80/x", "user@c.example"},
		bloomfile.IP:     {"192.0.2.1-192.0.9.7", "2001:db8::/31", "[fe80::1%eth0]:80", "::ffff:192.0.2.1"},
	} {
		eachCoveringFilter(t, form, texts[:2], func(t *testing.T, f *bloomfile.Filter) {
			found, live := make([]bool, len(texts)), !must(f.Stats()).Sealed
			allocs := testing.AllocsPerRun(100, func() {
				onStack := [4]byte{'a', '.', 'b', 'c'}
				must(f.Has(onStack[:]))
				for _, text := range texts {
					must(f.HasString(text))
				}
				if check(t, f.HasManyStrings(texts, found)); live {
					must(f.Add(onStack[:]))
					must(f.AddString(texts[1]))
					check(t, f.AddManyStrings(texts[:2], found))
				}
			})
			if allocs > 0 {
				t.Errorf("%v: %v allocations", form, allocs)
			}
		})
	}
}
