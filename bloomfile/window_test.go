package bloomfile_test

import (
	"errors"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
)

var expiring = bloomfile.Config{Window: time.Hour, Capacity: 20_000, FPRate: 0.01}

// A clock is the time of a test. It starts on the hour.
type clock struct{ since atomic.Int64 }

func (c *clock) now() time.Time {
	return time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(c.since.Load()))
}

func (c *clock) step(d time.Duration) { c.since.Add(int64(d)) }

// clocked returns a new filter, in memory unless there is a path, and its clock.
func clocked(t *testing.T, path string, c bloomfile.Config) (*bloomfile.Filter, *clock) {
	t.Helper()
	now := new(clock)
	if path == "" {
		return keep(t, must(bloomfile.New(c, bloomfile.Clock(now.now)))), now
	}
	return keep(t, must(bloomfile.Create(path, c, bloomfile.Clock(now.now)))), now
}

// At this rate no false positive is expected, so the filter can be held to an exact model.
func TestWindowAgainstAModel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := bloomfile.Config{Capacity: 100, FPRate: 1e-12, Slices: rapid.IntRange(1, 5).Draw(rt, "slices")}
		c.Window = time.Duration(rapid.Int64Range(int64(time.Second), int64(time.Hour)).Draw(rt, "window"))
		slice := (c.Window + time.Duration(c.Slices) - 1) / time.Duration(c.Slices)
		now := new(clock)
		f := must(bloomfile.New(c, bloomfile.Clock(now.now)))
		defer f.Close()
		added := map[uint64]time.Time{}
		agrees := func(key uint64, found bool) {
			at, ok := added[key]
			if age := now.now().Sub(at); ok && age <= c.Window && !found || found && (!ok || age >= c.Window+slice) {
				rt.Fatalf("key %d, added %v ago (%v): found is %v", key, age, ok, found)
			}
		}
		rt.Repeat(map[string]func(*rapid.T){
			"wait": func(rt *rapid.T) { now.step(time.Duration(rapid.Int64Range(0, 8).Draw(rt, "quarters")) * slice / 4) },
			"idle": func(*rapid.T) { now.step(100 * c.Window) },
			"add": func(rt *rapid.T) {
				key := rapid.Uint64Range(0, 5).Draw(rt, "key")
				agrees(key, !must(f.AddUint64(key)))
				added[key] = now.now()
			},
			"add many": func(rt *rapid.T) {
				keys := rapid.SliceOfN(rapid.Uint64Range(0, 5), 0, 4).Draw(rt, "keys")
				isNew := make([]bool, len(keys))
				check(t, f.AddManyUint64(keys, isNew))
				for i, key := range keys {
					agrees(key, !isNew[i])
					added[key] = now.now()
				}
			},
			"": func(*rapid.T) {
				found := make([]bool, 6)
				check(t, f.HasManyUint64(numbers(0, 6), found))
				for key := range uint64(6) {
					agrees(key, found[key])
					agrees(key, must(f.HasUint64(key)))
				}
			},
		})
	})
}

func TestReadersForgetWithNoWriter(t *testing.T) {
	path := tempPath(t)
	f, now := clocked(t, path, expiring)
	now.step(29 * time.Minute)
	check(t, errors.Join(f.AddManyUint64(numbers(0, 100), nil), f.Close()))
	reader := keep(t, must(bloomfile.Open(path, bloomfile.Clock(now.now))))
	for _, step := range []struct {
		by   time.Duration
		want int
	}{{time.Hour, 100}, {time.Minute - 1, 100}, {1, 0}, {72 * time.Hour, 0}} {
		if now.step(step.by); present(t, reader, 0, 100) != step.want {
			t.Errorf("at %v, %d keys are present; want %d", now.now(), present(t, reader, 0, 100), step.want)
		}
	}
	f = keep(t, must(bloomfile.OpenOrCreate(path, expiring, bloomfile.Clock(now.now))))
	if !must(f.AddUint64(0)) || present(t, reader, 0, 100) != 1 {
		t.Errorf("a new writer brought back %d keys", present(t, reader, 1, 99))
	}
}

func TestWindowHoldsItsRateForAnyTraffic(t *testing.T) {
	const steps = 12 // in a window
	n := expiring.Capacity
	for name, keysAt := range map[string]func(step uint64) []uint64{
		"even":   func(step uint64) []uint64 { return numbers(step*(n/steps), n/steps) },
		"repeat": func(uint64) []uint64 { return numbers(0, n) },
		"bursts": func(step uint64) []uint64 { return numbers(step*n, n*uint64(trues([]bool{step%steps == 0}))) },
	} {
		for slices, most := range map[int]float64{1: 3.6, 0: 4.8, 4: 7.2} {
			c := expiring
			c.Slices = slices
			f, now := clocked(t, "", c)
			for step := range uint64(3 * steps) {
				check(t, f.AddManyUint64(keysAt(step), nil))
				const asked = 20_000
				if rate := float64(present(t, f, strangers, asked)) / asked; rate > c.FPRate*1.15 || must(f.Stats()).OverCapacity {
					t.Errorf("%s, %d slices, step %d: the rate is %g, in %+v", name, slices, step, rate, must(f.Stats()))
				}
				now.step(c.Window / steps)
			}
			c.Capacity = 1_000_000
			if size := float64(must(c.Plan()).FileSize) / float64(must(bloomfile.Config{Capacity: c.Capacity, FPRate: c.FPRate}.Plan()).FileSize); size > most {
				t.Errorf("with %d slices it is %.2f times a plain filter", slices, size)
			}
		}
	}
}

// turnsOn runs even traffic for six windows, and wants the filter to be forgetting on time at the end.
func turnsOn(t *testing.T, f *bloomfile.Filter, now *clock) {
	t.Helper()
	const first, each, steps = 1000, 50, 6 * 6
	for step := range uint64(steps) {
		now.step(10 * time.Minute)
		check(t, f.AddManyUint64(numbers(first+step*each, each), nil))
		if recent := min(step+1, 7) * each; present(t, f, first+(step+1)*each-recent, recent) != int(recent) {
			t.Fatalf("step %d: keys of the last window are lost", step)
		}
	}
	if n, s := present(t, f, 0, first+(steps-10)*each), must(f.Stats()); n > 0 || s.Trouble != nil {
		t.Errorf("%d old keys linger, in %+v", n, s)
	}
}

func TestAClockThatWasWrongWedgesNothing(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for name, wrong := range map[string]struct {
		by    time.Duration
		turns int
	}{"ahead once": {10 * year, 1}, "ahead for long": {10 * year, 9}, "a little ahead": {2 * time.Hour, 1}, "behind once": {-50 * year, 1}} {
		t.Run(name, func(t *testing.T) {
			f, now := clocked(t, "", expiring)
			check(t, f.AddManyUint64(numbers(0, 100), nil))
			for i := range wrong.turns {
				by := wrong.by + time.Duration(i)*30*time.Minute
				now.step(by)
				must(f.AddUint64(100))
				now.step(-by)
			}
			if wrong.turns == 1 && present(t, f, 0, 100) != 100 {
				t.Error("one wrong reading lost keys")
			}
			turnsOn(t, f, now)
		})
	}
}

func TestAClockThatStepsBackOnlyLengthens(t *testing.T) {
	for _, by := range []time.Duration{time.Minute, 45 * time.Minute, 100 * time.Hour} {
		f, now := clocked(t, "", expiring)
		check(t, f.AddManyUint64(numbers(0, 100), nil))
		now.step(-by)
		for range 6 {
			must(f.AddUint64(100))
			if now.step(10 * time.Minute); present(t, f, 0, 101) != 101 {
				t.Fatalf("a step back of %v lost keys", by)
			}
		}
		turnsOn(t, f, now)
	}
}

func TestNoAddPaysForClearing(t *testing.T) {
	path := tempPath(t)
	f, now := clocked(t, path, expiring)
	inSync, proceed := make(chan struct{}), make(chan struct{})
	defer osfile.Intercept(func(op osfile.Op, on string) error {
		if op == osfile.OpSync && strings.HasPrefix(on, filepath.Dir(path)) {
			select {
			case inSync <- struct{}{}:
				<-proceed
			case <-proceed:
			}
		}
		return nil
	})()
	must(f.AddUint64(0))
	<-inSync // The slot after the turn is being cleared, and stays so.
	check(t, f.AddManyUint64(numbers(1, 100), nil))

	// Another handle neither waits for it nor loses a key, but says that it cannot rotate.
	other := keep(t, must(bloomfile.Open(path, bloomfile.Writable(), bloomfile.Clock(now.now))))
	now.step(30 * time.Minute)
	must(other.AddUint64(101))
	wantError(t, must(other.Stats()).Trouble, bloomfile.ErrBusy, "cannot rotate")
	close(proceed)
	must(f.AddUint64(102))
	must(other.AddUint64(103))
	if s := must(other.Stats()); s.Trouble != nil || present(t, other, 0, 104) != 104 {
		t.Errorf("afterwards: %+v", s)
	}
}

// A writer left the next slot uncleared. A month later two start at once, and one has the lock.
func TestForgottenKeysStayForgottenWhileAnotherClears(t *testing.T) {
	path := tempPath(t)
	f, now := clocked(t, path, expiring)
	inSync, proceed := make(chan struct{}, 1), make(chan struct{})
	defer osfile.Intercept(func(op osfile.Op, on string) error {
		if op == osfile.OpSync && strings.HasPrefix(on, filepath.Dir(path)) {
			select {
			case inSync <- struct{}{}:
			default:
			}
			<-proceed
		}
		return nil
	})()
	check(t, f.AddManyUint64(numbers(0, 100), nil))
	<-inSync
	now.step(30 * 24 * time.Hour)
	other := keep(t, must(bloomfile.Open(path, bloomfile.Writable(), bloomfile.Clock(now.now))))
	time.AfterFunc(20*time.Millisecond, func() { close(proceed) })
	if !must(other.AddUint64(0)) || present(t, other, 0, 100) != 1 {
		t.Errorf("%d keys of a month ago are present", present(t, other, 1, 99))
	}
}

func TestWindowWithTheSystemClock(t *testing.T) {
	const window = 40 * time.Millisecond
	f := keep(t, must(bloomfile.Create(tempPath(t), bloomfile.Config{Window: window, Capacity: 100, FPRate: 1e-9})))
	start := time.Now()
	must(f.AddString("key"))
	for must(f.HasString("key")) {
		time.Sleep(time.Millisecond)
	}
	if kept := time.Since(start); kept < window {
		t.Errorf("it was kept for only %v", kept)
	}
	for must(f.Stats()).SetBits > 0 { // The ring turns with no add.
		time.Sleep(time.Millisecond)
	}
}

func TestASmallStepBackDoesNotTurnTheRing(t *testing.T) {
	f, now := clocked(t, "", expiring)
	for step := range uint64(5) {
		must(f.AddUint64(step))
		now.step(-time.Microsecond)
		must(f.AddUint64(step))
		now.step(time.Minute)
		if must(f.AddUint64(step)); must(f.Stats()).Trouble != nil {
			t.Fatal(must(f.Stats()).Trouble)
		}
		now.step(29*time.Minute + time.Microsecond)
	}
}
