//go:build !race

package bloomfile_test

import (
	"errors"
	"testing"
)

func TestRibbonLookupsDoNotAllocate(t *testing.T) {
	keys := keysOf(0, 600)
	f, texts, found := built(t, ribbon, keys[:300], nil), textsOf(keys), make([]bool, len(keys))
	allocs := testing.AllocsPerRun(20, func() {
		var onStack [16]byte
		must(f.Has(onStack[:]))
		must(f.HasString(texts[0]))
		must(f.HasUint64(7))
		check(t, errors.Join(f.HasMany(keys, found), f.HasManyStrings(texts, found)))
	})
	if allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}
