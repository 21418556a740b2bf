package mapped

import (
	"slices"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

func TestAFailedFlushOrSyncIsNeverForgotten(t *testing.T) {
	for _, op := range []osfile.Op{osfile.OpFlushMap, osfile.OpSync} {
		for name, first := range map[string]func(*File) error{"Sync": (*File).Sync, "Seal": (*File).Seal} {
			t.Run(string(op)+" in "+name, func(t *testing.T) {
				path := scratchPath(t)
				f := createWith(t, path, 8, Storage{}, 1)
				wantError(t, name, failing(op, errInjected, func() error { return first(f) }), errInjected)
				wantError(t, "a later Sync", f.Sync(), errInjected)
				wantError(t, "a later Seal", f.Seal(), errInjected)
				wantError(t, "Close", f.Close(), errInjected)
				if openBitmap(t, path, Options{}).Header.Sealed {
					t.Error("a seal vouches for a body that may be lost")
				}
			})
		}
		f := createWith(t, scratchPath(t), 8, Storage{}, 1)
		wantError(t, string(op)+" in Close", failing(op, errInjected, f.Close), errInjected)
	}
}

func TestSealIsWrittenBetweenTwoSyncs(t *testing.T) {
	f := createWith(t, scratchPath(t), 8, Storage{}, 1)
	want := []osfile.Op{osfile.OpProtect, osfile.OpFlushMap, osfile.OpSync, osfile.OpWrite, osfile.OpSync}
	calls := callsOf(func() { check(t, f.Seal()) })
	if got := slices.DeleteFunc(calls, func(op osfile.Op) bool { return !slices.Contains(want, op) }); !slices.Equal(got, want) {
		t.Errorf("Seal's calls are %q, want %q", got, want)
	}
}

func TestAFailedSealLeavesAWriterOnlyIfItWroteNothing(t *testing.T) {
	f := createWith(t, scratchPath(t), 8, Storage{}, 1)
	write := func() error { return f.Write(func() error { f.Body[2] = 1; return nil }) }
	failed := false
	restore := osfile.Intercept(func(op osfile.Op, _ string) error {
		if op == osfile.OpProtect && !failed {
			failed = true
			return errInjected
		}
		return nil
	})
	err := f.Seal()
	restore()
	wantError(t, "Seal", err, errInjected)
	check(t, write())
	check(t, openBitmap(t, f.Path, Options{Writable: true}).Close())

	wantError(t, "Seal", failing(osfile.OpWrite, errInjected, f.Seal), errInjected)
	wantError(t, "a write after a seal that may be on disk", write(), format.ErrSealed)
}
