package bloomfile_test

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/osfile"
)

// A timed filter is a TTL filter with a clock that the test sets.
type timed struct {
	*bloomfile.TTLFilter
	path string
	now  time.Time
}

func newTimed(t *testing.T, c bloomfile.Config) *timed {
	f := &timed{path: tempPath(t), now: time.Date(2026, 1, 1, 0, 0, 0, 1, time.UTC)}
	f.TTLFilter = keep(t, must(bloomfile.OpenOrCreateTTL(f.path, c, f.clock())))
	return f
}

func (f *timed) clock() bloomfile.Option { return bloomfile.Clock(func() time.Time { return f.now }) }
func (f *timed) pass(d time.Duration)    { f.now = f.now.Add(d) }

func (f *timed) want(t *testing.T, key string, want bool) {
	t.Helper()
	reader := must(bloomfile.Open(f.path, f.clock()))
	defer reader.Close()
	if got, inReader := must(f.HasString(key)), must(reader.HasString(key)); got != want || inReader != want {
		t.Errorf("at %v, %q is present: %v, and to a reader: %v", f.now, key, got, inReader)
	}
}

var hourly = bloomfile.Config{TTL: time.Hour, Capacity: 1}

func TestAKeyLastsForItsTime(t *testing.T) {
	f := newTimed(t, hourly)
	if !must(f.AddString("a")) || !must(f.AddStringFor("b", time.Minute)) || !must(f.AddFor([]byte("c"), bloomfile.Forever)) {
		t.Error("a key is not new")
	}
	if must(f.AddStringFor("a", time.Second)) || must(f.AddStringFor("b", 2*time.Hour)) {
		t.Error("a key is new again")
	}
	f.pass(time.Hour)
	f.want(t, "a", true)
	f.pass(time.Second)
	f.want(t, "a", false)
	f.want(t, "b", true)
	if !must(f.AddString("a")) {
		t.Error("a key that has expired is not new")
	}
	f.pass(60 * 365 * 24 * time.Hour)
	f.want(t, "b", false)
	f.want(t, "c", true)
	if must(f.RemoveString("b")) || !must(f.Remove([]byte("c"))) || must(f.RemoveString("c")) {
		t.Error("Remove is wrong about what was present")
	}
	f.want(t, "c", false)
	wantError(t, second(f.AddStringFor("a", 0)), fs.ErrInvalid, "above 0")
}

func TestTheLifeOfAClaim(t *testing.T) {
	f := newTimed(t, bloomfile.Config{TTL: time.Hour, Keys: bloomfile.Lower})
	first := must(f.ClaimString("Key", time.Minute))
	f.want(t, "key", false)
	wantError(t, second(f.Claim([]byte("KEY"), time.Minute)), bloomfile.ErrClaimed)
	if must(f.RemoveString("key")) {
		t.Error("a claim was removed")
	}
	f.pass(50 * time.Second)
	check(t, errors.Join(first.Extend(time.Minute), first.Extend(time.Second)))
	f.pass(time.Minute)
	wantError(t, second(f.ClaimString("key", time.Minute)), bloomfile.ErrClaimed)
	f.pass(time.Second)
	next := must(f.ClaimString("key", time.Minute))
	wantError(t, first.Extend(time.Minute), bloomfile.ErrClaimLost)
	check(t, errors.Join(first.Release(), next.Extend(time.Minute), next.Release()))
	wantError(t, next.Extend(time.Minute), bloomfile.ErrClaimLost)

	check(t, errors.Join(first.Done(), first.Release())) // The work was done, though late.
	wantError(t, second(f.ClaimString("key", time.Minute)), bloomfile.ErrPresent)
	f.pass(time.Hour)
	f.want(t, "key", true)
	f.pass(time.Second)
	held := must(f.ClaimString("key", time.Minute))
	for _, lease := range []time.Duration{0, 13 * time.Hour} {
		wantError(t, second(f.ClaimString("other", lease)), fs.ErrInvalid, "lease")
		wantError(t, held.Extend(lease), fs.ErrInvalid, "lease")
	}
	wantError(t, second(keep(t, must(bloomfile.OpenTTL(f.path))).ClaimString("other", time.Minute)), bloomfile.ErrReadOnly)
	check(t, f.Close())
	wantError(t, held.Done(), fs.ErrClosed)
}

func TestAWrongClockLeavesNoKeyClaimed(t *testing.T) {
	f := newTimed(t, hourly)
	const years = 5 * 365 * 24 * time.Hour
	f.pass(years)
	early := must(f.ClaimString("a", time.Minute))
	must(f.ClaimString("b", time.Minute))
	f.pass(-years)
	check(t, second(f.ClaimString("a", time.Minute)))
	if wantError(t, early.Extend(time.Minute), bloomfile.ErrClaimLost); !must(f.AddString("b")) {
		t.Error("a key that a wrong clock had claimed is not new")
	}
	must(f.ClaimString("c", 12*time.Hour))
	f.pass(-11 * time.Hour)
	wantError(t, second(f.ClaimString("c", time.Minute)), bloomfile.ErrClaimed)
	for _, f.now = range []time.Time{{}, time.Unix(0, 0), time.Date(2090, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(3000, 1, 1, 0, 0, 0, 0, time.UTC)} {
		if _, err := f.AddString("d"); err == nil || !strings.Contains(err.Error(), "set the clock") {
			t.Errorf("at %v: %v", f.now, err)
		}
	}
}

func TestATTLFilterMayBeOpenedWithOtherSettings(t *testing.T) {
	f := newTimed(t, hourly)
	brief := keep(t, must(bloomfile.OpenOrCreateTTL(f.path, bloomfile.Config{TTL: time.Minute, Capacity: 1e6, FPRate: 0.01}, f.clock())))
	original := keep(t, must(bloomfile.OpenTTL(f.path, bloomfile.Writable(), f.clock())))
	check(t, errors.Join(second(brief.AddString("brief")), second(original.AddString("long"))))
	f.pass(2 * time.Minute)
	f.want(t, "brief", false)
	f.want(t, "long", true)
	if s := must(brief.Stats()); s.TTL != time.Hour || s.FPRate != 1e-8 || s.EstimatedItems != 1 || s.Seed == 0 || s.Seed == must(newTimed(t, hourly).Stats()).Seed {
		t.Errorf("%+v", s)
	}
	wantError(t, second(bloomfile.OpenOrCreateTTL(f.path, bloomfile.Config{TTL: time.Hour, Keys: bloomfile.Hex})), bloomfile.ErrIncompatible, "key form")
	wantError(t, second(bloomfile.OpenOrCreateTTL(f.path, bloomfile.Config{TTL: time.Hour, Seed: 1})), bloomfile.ErrIncompatible, "seed")
	wantError(t, second(bloomfile.OpenOrCreate(f.path, small)), bloomfile.ErrIncompatible, "kind is ttl")
	wantError(t, second(bloomfile.OpenTTL(build(t, tempPath(t), small, nil, nil))), bloomfile.ErrWrongKind)
	for says, c := range map[string]bloomfile.Config{
		"TTL is 0": {}, "above 0": {TTL: -1}, "leave the rate out": {TTL: 1, FPRate: 1e-9}, "cannot have a TTL": {TTL: 1, Grow: true}, "number of bits": {TTL: 1, Bits: 8},
	} {
		wantError(t, second(bloomfile.OpenOrCreateTTL(tempPath(t), c)), bloomfile.ErrBadConfig, says)
	}
}

func TestATTLFilterStaysSmallUnderASteadyLoad(t *testing.T) {
	for _, c := range []struct{ capacity, held, bytesEach uint64 }{{50_000, 50_000, 14}, {1, 21_000, 55}, {1, 26_000, 55}, {1, 33_000, 55}} {
		f := newTimed(t, bloomfile.Config{TTL: 100 * time.Second, Capacity: c.capacity, Seed: 1})
		f.pass(-1)
		step, settled := c.held/100, uint64(0)
		for second := range uint64(1000) {
			if second == 300 {
				settled = f.Plan().FileSize
			}
			f.pass(time.Second)
			check(t, f.AddManyUint64(numbers(second*step, step), nil))
		}
		s := must(f.Stats())
		if s.FileSize != settled || s.FileSize > c.bytesEach*c.held || s.EstimatedItems != c.held || s.EstimatedFPRate > 1e-8 {
			t.Errorf("%+v: %d bytes, %d earlier; %d keys, at a rate of %g", c, s.FileSize, settled, s.EstimatedItems, s.EstimatedFPRate)
		}
	}
}

func TestATTLFilterThatCannotGrowIsNeverOverfilled(t *testing.T) {
	f := newTimed(t, hourly)
	check(t, f.AddManyUint64(numbers(0, 500), nil))
	f.pass(2 * time.Hour) // The first stage is now free.
	restore := failing(t, osfile.OpAllocate, f.path, osfile.ErrNoSpace)
	isNew := make([]bool, 5000)
	err := f.AddManyUint64(numbers(1000, 5000), isNew)
	wantError(t, err, bloomfile.ErrFull, "cannot grow")
	wantError(t, err, osfile.ErrNoSpace)
	added := uint64(trues(isNew))
	if s := must(f.Stats()); added <= 1024 || slices.Contains(isNew[:added], false) || s.EstimatedItems != added || s.Trouble == nil {
		t.Errorf("%d keys were new, in two stages of 512 and 1024 slots: %+v", added, s)
	}
	wantError(t, second(f.Claim(binary.LittleEndian.AppendUint64(nil, 1000+added), time.Minute)), bloomfile.ErrFull)
	restore()
	time.Sleep(filter.RetryAfter)
	check(t, f.AddManyUint64(numbers(1000, 5000), isNew))
	if s := must(f.Stats()); uint64(trues(isNew)) != 5000-added || s.Trouble != nil {
		t.Errorf("with room, %d keys were new: %+v", trues(isNew), s)
	}
}

func TestKeysThatAreAimedAtOnePageGrowTheFileOnlyOnce(t *testing.T) {
	f := newTimed(t, bloomfile.Config{TTL: time.Hour, Capacity: 20_000, Seed: 1})
	size, added := f.Plan().FileSize, 0
	var err error
	for n := uint64(0); err == nil && added < 3000; n++ {
		if key := binary.LittleEndian.AppendUint64(nil, n); xxh3.Hash128Seed(key, 1).Hi>>56 == 0 {
			_, err = f.Add(key)
			added++
		}
	}
	if wantError(t, err, bloomfile.ErrFull, "seed"); f.Plan().FileSize > 3*size {
		t.Error("it grew more than once")
	}
}

func TestACopyOfATTLFilterGoesOnExpiring(t *testing.T) {
	f := newTimed(t, hourly)
	must(f.AddStringFor("long", 3*time.Hour))
	check(t, f.AddManyUint64(numbers(0, 2000), nil))
	must(f.ClaimString("claimed", time.Hour))
	path := tempPath(t)
	check(t, f.SaveAs(path))
	w := keep(t, must(bloomfile.Follow(path, f.clock(), bloomfile.InMemory())))
	if s := must(w.Stats()); !must(w.HasUint64(0)) || s.EstimatedItems != 2001 || s.SetBits != 64*2001 {
		t.Errorf("%+v", s)
	}
	must(bloomfile.Unseal(path))
	check(t, second(keep(t, must(bloomfile.OpenTTL(path, bloomfile.Writable(), f.clock()))).ClaimString("claimed", time.Hour)))
	if f.pass(2 * time.Hour); must(w.HasUint64(0)) || !must(w.HasString("long")) {
		t.Error("the copy's keys do not expire at their times")
	}
}

// A power cut may keep the page of a slot, and lose the page that says until when its stage has keys.
func TestAStageThatHasLostItsUntil(t *testing.T) {
	for _, then := range []string{"add", "remove"} {
		f := newTimed(t, hourly)
		must(f.AddString("key"))
		if then == "remove" {
			check(t, f.AddManyUint64(numbers(0, 600), nil))
		}
		file := must(os.OpenFile(f.path, os.O_WRONLY, 0))
		check(t, errors.Join(second(file.WriteAt(make([]byte, 8), 2*4096)), file.Close()))
		if then == "add" {
			must(f.AddString("key"))
			f.pass(time.Second)
			for n := uint64(0); len(must(f.Stats()).Parts) == 1; n++ {
				must(f.AddFor(binary.LittleEndian.AppendUint64(nil, n), time.Second))
			}
			f.pass(time.Minute)
		} else {
			must(f.RemoveString("key"))
			restore := failing(t, osfile.OpAllocate, f.path, osfile.ErrNoSpace)
			wantError(t, f.AddManyUint64(numbers(1000, 5000), nil), bloomfile.ErrFull) // These use the first stage again.
			restore()
		}
		f.want(t, "key", then == "add")
	}
}

func TestTTLCallsDoNotAllocate(t *testing.T) {
	f := keep(t, must(bloomfile.OpenOrCreateTTL(tempPath(t), bloomfile.Config{TTL: time.Hour})))
	allocs := testing.AllocsPerRun(100, func() {
		key := [8]byte{1}
		must(f.Add(key[:]))
		must(f.AddFor(key[:], time.Minute))
		must(f.Has(key[:]))
		if _, err := f.Claim(key[:], time.Minute); err == nil || !must(f.Remove(key[:])) {
			t.Error("the key was absent")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestRemovingAKeyAtItsExpiryRemovesNothing(t *testing.T) {
	f := newTimed(t, hourly)
	must(f.AddString("key"))
	f.pass(time.Hour + time.Second)
	if f.want(t, "key", false); must(f.RemoveString("key")) {
		t.Error("an absent key was removed")
	}
}

func TestClaimsFillSlotsButAreNoKeys(t *testing.T) {
	f := newTimed(t, hourly)
	must(f.AddString("present"))
	must(f.ClaimString("claimed", time.Minute))
	if s := must(f.Stats()); s.SetBits != 2*64 || s.EstimatedItems != 1 {
		t.Errorf("%d bits are in use, for %d keys", s.SetBits, s.EstimatedItems)
	}
}
