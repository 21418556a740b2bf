package bloomfile_test

import (
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
)

// The writer finds the stage full, fails to grow the file, and then finds the stage empty.
func TestAResetDuringAFailedGrowthStopsNoAdd(t *testing.T) {
	path := tempPath(t)
	f := keep(t, must(bloomfile.Create(path, growing)))
	other := keep(t, must(bloomfile.Open(path, bloomfile.Writable())))
	var failed, finished atomic.Bool
	t.Cleanup(osfile.Intercept(func(op osfile.Op, _ string) error {
		if op != osfile.OpAllocate || failed.Swap(true) {
			return nil
		}
		if err := other.Reset(); err != nil {
			t.Error(err)
		}
		return syscall.ENOSPC
	}))
	var err error
	go func() { err = f.AddManyUint64(numbers(0, 10_000), nil); finished.Store(true) }()
	eventually(t, "the adds return", finished.Load)
	if check(t, err); !failed.Load() || present(t, f, 5000, 5000) != 5000 {
		t.Error("no growth failed, or keys from after the reset are lost")
	}
}

// A service may stop adding while Trouble is set, so Trouble must end without another attempt to grow.
func TestTroubleEndsOnceTheFileNeedNotGrow(t *testing.T) {
	ttl := bloomfile.Config{TTL: time.Minute, Capacity: 1000}
	for name, c := range map[string]struct {
		config bloomfile.Config
		remedy func(other *bloomfile.Filter, now *time.Time) error
	}{
		"a reset":          {growing, func(other *bloomfile.Filter, _ *time.Time) error { return other.Reset() }},
		"another's growth": {growing, func(other *bloomfile.Filter, _ *time.Time) error { return second(other.AddString("key")) }},
		"the keys' expiry": {ttl, func(_ *bloomfile.Filter, now *time.Time) error { *now = now.Add(time.Hour); return nil }},
	} {
		t.Run(name, func(t *testing.T) {
			path, now := tempPath(t), time.Now()
			f := keep(t, must(bloomfile.Create(path, c.config, bloomfile.Clock(func() time.Time { return now }))))
			restore := failing(t, osfile.OpAllocate, path, syscall.ENOSPC)
			if err := f.AddManyUint64(numbers(0, 4000), nil); err != nil {
				wantError(t, err, bloomfile.ErrFull)
			}
			restore()
			wantError(t, must(f.Stats()).Trouble, syscall.ENOSPC)
			check(t, c.remedy(keep(t, must(bloomfile.Open(path, bloomfile.Writable()))), &now))
			check(t, must(f.Stats()).Trouble)
		})
	}
}
