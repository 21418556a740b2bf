//go:build unix

package promises

import (
	"cmp"
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/osfile"
)

func init() {
	roles["halt in a growth"] = haltInGrowth
	roles["halt in a clearing"] = haltInClearing
}

// haltAt has the process report n and stop itself at the n-th call to the system from now on.
// Once end has returned, that has happened or never will.
func haltAt(n int) (end func()) {
	var mu sync.Mutex
	calls, continued := 0, make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	restore := osfile.Intercept(func(osfile.Op, string) (err error) {
		mu.Lock()
		defer mu.Unlock()
		if calls++; calls == n {
			report(n)
			if err = syscall.Kill(os.Getpid(), syscall.SIGSTOP); err == nil {
				<-continued // The stop may come a moment after the call.
			}
		}
		return err
	})
	return func() {
		restore()
		mu.Lock()
		defer mu.Unlock()
		calls = n
	}
}

// halted starts a child that halts at its n-th call, and reports whether it did.
func halted(t *testing.T, role, path string, n int) (*child, bool) {
	t.Helper()
	c := start(t, job{Role: role, Kind: "bloom", Path: path, N: n})
	line, err := c.stdout.ReadString('\n')
	if err != nil || line == "0\n" {
		c.finish()
		return c, false
	}
	var status syscall.WaitStatus
	_, err = syscall.Wait4(c.cmd.Process.Pid, &status, syscall.WUNTRACED, nil)
	check(t, err)
	return c, true
}

// atEachHalt runs test for a child that is stopped, and for one that is killed, at each of its calls.
func atEachHalt(t *testing.T, role string, before func(path string), during, after func(path string)) {
	n := 1
	for ; ; n++ {
		for _, kill := range []bool{false, true} {
			path := filepath.Join(t.TempDir(), "f.bits")
			before(path)
			c, ok := halted(t, role, path, n)
			if !ok && n < 3 {
				t.Fatalf("the child made only %d calls", n-1)
			} else if !ok {
				return
			}
			if kill {
				c.kill()
			}
			during(path)
			if !kill {
				check(t, c.cmd.Process.Signal(syscall.SIGCONT))
				c.finish()
			}
			after(path)
		}
	}
}

func haltInGrowth(j job, _ kinds.Kind) error {
	f, err := bloomfile.Open(j.Path, writable)
	if err != nil {
		return err
	}
	end := haltAt(j.N)
	err = f.AddManyUint64(numbers(1000, 1500), nil)
	end()
	report(0)
	return errors.Join(err, f.Close())
}

func TestKillAndStopDuringGrowth(t *testing.T) { eachThatGrows(t, killAndStopDuringGrowth) }

func killAndStopDuringGrowth(t *testing.T, c bloomfile.Config) {
	fill := func(first, n int) func(string) {
		return func(path string) {
			f := openFilter(t, path, c)
			check(t, errors.Join(f.AddManyUint64(numbers(first, n), nil), f.Close()))
		}
	}
	atEachHalt(t, "halt in a growth", fill(0, 1000), fill(10_000, 20_000), func(path string) {
		f := openFilter(t, path, c)
		check(t, errors.Join(f.Seal(), f.Verify()))
		wantPresent(t, f, 0, 1500)
		wantPresent(t, f, 10_000, 20_000)
		if s, err := f.Stats(); err != nil || len(s.Parts) != 4 || s.EstimatedFPRate > cmp.Or(c.FPRate/4, 4e-8) {
			t.Fatalf("the others did not grow it as usual: %+v, %v", s, err)
		}
	})
}

func haltInClearing(j job, _ kinds.Kind) error {
	var now atomic.Int64
	now.Store(4)
	f, err := bloomfile.Open(j.Path, writable, inSlice(&now))
	if err != nil {
		return err
	}
	end := haltAt(j.N)
	_, err = f.AddUint64(1 << 20)
	err = errors.Join(err, f.Close())
	end()
	report(0)
	return err
}

func TestKillAndStopDuringClearing(t *testing.T) {
	var now atomic.Int64
	// run adds a thousand keys in each slice, and wants those of the last window present.
	run := func(from, to int) func(string) {
		return func(path string) {
			now.Store(int64(from))
			f := openFilter(t, path, expiringConfig, inSlice(&now))
			for n := from; n < to; n++ {
				now.Store(int64(n))
				check(t, f.AddManyUint64(numbers(n*1000, 1000), nil))
				wantPresent(t, f, max(n-2, 0)*1000, min(n+1, 3)*1000)
			}
			if to == 12 && present(t, f, 0, 9000) > 0 {
				t.Fatalf("%d old keys linger", present(t, f, 0, 9000))
			}
			check(t, f.Close())
		}
	}
	atEachHalt(t, "halt in a clearing", run(0, 4), run(4, 7), run(7, 12))
}

func TestTruncationDuringGrowthAndTurns(t *testing.T) {
	random := seeded()
	for round := range rounds(60, 1500) {
		var now atomic.Int64
		path := filepath.Join(t.TempDir(), "f.bits")
		c := []bloomfile.Config{growingConfig, expiringConfig, ttlConfig}[round%3]
		f, other := openFilter(t, path, c, inSlice(&now)), openFilter(t, path, c, inSlice(&now))
		var calls atomic.Int64
		cutAt, share := 1+random.Int64N(12), random.Float64()
		restore := osfile.Intercept(func(_ osfile.Op, on string) error {
			if strings.HasPrefix(on, filepath.Dir(path)) && calls.Add(1) == cutAt {
				return os.Truncate(path, int64(share*float64(f.Plan().M/8)))
			}
			return nil
		})
		var err error
		for n := 0; err == nil; n++ {
			now.Add(1)
			found := make([]bool, 1000)
			if err = f.AddManyUint64(numbers(n*1000, 1000), nil); err == nil {
				err = other.HasManyUint64(numbers(n*1000, 1000), found)
			}
			if err == nil && (slices.Contains(found, false) || n > 10_000) {
				t.Fatalf("round %d: keys are absent with no error, or the cut goes unnoticed", round)
			}
		}
		restore()
		wantError(t, "a call", err, bloomfile.ErrChanged)
		wantError(t, "Close", f.Close(), bloomfile.ErrChanged)
	}
}
