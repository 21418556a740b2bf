package mapped

import (
	"slices"
	"testing"

	"github.com/bitstore/bitstore/internal/osfile"
)

func TestAdviceAtOpen(t *testing.T) {
	defer func(limit func() uint64) { osfile.MemoryLimit = limit }(osfile.MemoryLimit)
	const words = 4 * ChunkWords
	sealed := scratchPath(t)
	check(t, commit(sealed, words, Storage{}))
	for name, c := range map[string]struct {
		access Access
		memory uint64
		want   osfile.Advice
	}{
		"a file that fits in memory":  {AutoAccess, 1 << 30, osfile.HugePages},
		"a file that does not":        {AutoAccess, 12 * words, osfile.Random},
		"random access, asked for":    {RandomAccess, 1 << 30, osfile.Random},
		"readahead, though it is big": {ReadAheadAccess, 12 * words, osfile.HugePages},
	} {
		osfile.MemoryLimit = func() uint64 { return c.memory } //nolint:reassign // a smaller machine
		if calls := callsOf(func() { openBitmap(t, sealed, Options{Access: c.access}) }); calls[len(calls)-1] != osfile.Op(c.want) {
			t.Errorf("%s: the calls are %q, want them to end in %q", name, calls, c.want)
		}
	}
}

func TestScansWithoutReadaheadAskForTheirPages(t *testing.T) {
	live, sealed := scratchPath(t), scratchPath(t)
	createWith(t, live, 2*ChunkWords, Storage{}, 1)
	check(t, commit(sealed, 2*ChunkWords, Storage{}))
	for path, want := range map[string]osfile.Advice{live: osfile.WillNeed, sealed: osfile.Sequential} {
		f := openBitmap(t, path, Options{Access: RandomAccess})
		calls := callsOf(func() { onesOf(t, f) })
		if first := slices.Index(calls, osfile.Op(want)); first < 0 {
			t.Errorf("a scan did not %s", want)
		} else if want == osfile.Sequential && !slices.Contains(calls[first:], osfile.Op(osfile.Random)) {
			t.Error("a scan left readahead on")
		}
	}
}
