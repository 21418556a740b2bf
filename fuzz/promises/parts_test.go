package promises

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/mmbits"
)

// What holds for a filter across a growth, or a turn of its ring.

var (
	growingConfig  = bloomfile.Config{Grow: true, Capacity: 1, FPRate: 0.01}
	ttlConfig      = bloomfile.Config{TTL: bloomfile.Forever, Capacity: 1500, Seed: 1}
	expiringConfig = bloomfile.Config{Window: time.Hour, Capacity: 5000, FPRate: 1e-9}
)

// eachThatGrows runs a test on a growing and a TTL filter. The first stage of both holds one to two thousand keys.
func eachThatGrows(t *testing.T, test func(*testing.T, bloomfile.Config)) {
	t.Run("growing", func(t *testing.T) { test(t, growingConfig) })
	t.Run("ttl", func(t *testing.T) { test(t, ttlConfig) })
}

const slice = 30 * time.Minute

func init() {
	roles["fill a growing filter"] = fillGrowing
	roles["race across turns"] = raceAcrossTurns
}

func numbers(first, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = uint64(first + i)
	}
	return keys
}

func openFilter(t *testing.T, path string, c bloomfile.Config, o ...bloomfile.Option) *bloomfile.Filter {
	t.Helper()
	f, err := bloomfile.OpenOrCreate(path, c, o...)
	check(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

// present returns how many of the n keys from first on test present.
func present(t *testing.T, f *bloomfile.Filter, first, n int) (count int) {
	t.Helper()
	found := make([]bool, n)
	check(t, f.HasManyUint64(numbers(first, n), found))
	for _, yes := range found {
		if yes {
			count++
		}
	}
	return count
}

func wantPresent(t *testing.T, f *bloomfile.Filter, first, n int) {
	t.Helper()
	if got := present(t, f, first, n); got != n {
		t.Fatalf("%d of the %d keys from %d on are lost", n-got, n, first)
	}
}

// inSlice returns a clock that is in the slice of time that *n says.
func inSlice(n *atomic.Int64) bloomfile.Option {
	return bloomfile.Clock(func() time.Time { return time.Unix(0, 0).Add(time.Duration(1_000_000+n.Load()) * slice) })
}

// fillGrowing adds the keys from 0 up to N, in calls of First keys, and reports those that were new.
func fillGrowing(j job, _ kinds.Kind) error {
	f, err := bloomfile.OpenOrCreate(j.Path, map[string]bloomfile.Config{"growing": growingConfig, "ttl": ttlConfig}[j.Kind])
	if err != nil {
		return err
	}
	awaitRelease()
	var news []uint64
	for keys := range slices.Chunk(numbers(0, j.N), j.First) {
		isNew := make([]bool, len(keys))
		if len(keys) == 1 {
			isNew[0], err = f.AddUint64(keys[0])
		} else {
			err = f.AddManyUint64(keys, isNew)
		}
		if err != nil {
			return err
		}
		for i, key := range keys {
			if isNew[i] {
				news = append(news, key)
			}
		}
	}
	fmt.Println(strings.Trim(fmt.Sprint(news), "[]"))
	return f.Close()
}

// toldOnce returns how many keys the children were told are new, and fails if two were told so of one.
func toldOnce(t *testing.T, children []*child) int {
	t.Helper()
	told := map[int]bool{}
	for _, c := range children {
		for _, key := range c.finish() {
			if told[key] {
				t.Fatalf("two were told that key %d is new", key)
			}
			told[key] = true
		}
	}
	return len(told)
}

func TestProcessesGrowOneFilter(t *testing.T) {
	eachThatGrows(t, func(t *testing.T, c bloomfile.Config) {
		path, n := filepath.Join(t.TempDir(), "f.bits"), rounds(200_000, 4_000_000)
		told := toldOnce(t, startTogether(t, 4, func(i int) job {
			return job{Role: "fill a growing filter", Kind: filepath.Base(t.Name()), Path: path, First: []int{1, 1000}[i%2], N: n}
		}))
		f := openFilter(t, path, c)
		wantPresent(t, f, 0, n)
		s, err := f.Stats()
		check(t, err)
		// In a TTL filter, adds that race may all be told "not new".
		rate, most := float64(present(t, f, 1<<30, 200_000))/200_000, cmp.Or(c.FPRate, 1e-3)
		if t.Logf("%d stages, at a rate of %g; %d keys were new to nobody", len(s.Parts), rate, n-told); rate > most || float64(n-told) > most*float64(n) {
			t.Errorf("the rate is %g, and %d of %d keys were new to nobody: %+v", rate, n-told, n, s)
		}
	})
}

const turnKeys = 200

// raceAcrossTurns adds, for each of N slices, keys that the other children add too. They
// share a clock, which is the count in a bitmap: whoever is in the middle of a slice's keys ends it.
func raceAcrossTurns(j job, _ kinds.Kind) error {
	ended, err := mmbits.OpenOrCreate(j.Path+".clock", mmbits.Config{Max: int64(j.N)})
	if err != nil {
		return err
	}
	now := func() int64 { n, _ := ended.Count(); return int64(n) }
	f, err := bloomfile.OpenOrCreate(j.Path, expiringConfig, bloomfile.Clock(func() time.Time { return time.Unix(0, 0).Add(time.Duration(now()+1) * slice) }))
	if err != nil {
		return err
	}
	awaitRelease()
	var news []uint64
	for turn := now(); turn < int64(j.N); turn = now() {
		for keys := range slices.Chunk(numbers(int(turn)*turnKeys, turnKeys), j.First) {
			isNew, found := make([]bool, len(keys)), make([]bool, len(keys))
			if err := errors.Join(f.AddManyUint64(keys, isNew), f.HasManyUint64(keys, found)); err != nil {
				return err
			}
			if now() > turn+2 { // It stalled for a whole window, so the keys may rightly be new again.
				break
			}
			for i, key := range keys {
				if !found[i] {
					return fmt.Errorf("key %d is lost", key)
				}
				if isNew[i] {
					news = append(news, key)
				}
			}
			if keys[0]%turnKeys == turnKeys/2 {
				_, err = ended.Set(turn)
			}
		}
		if err != nil {
			return err
		}
	}
	fmt.Println(strings.Trim(fmt.Sprint(news), "[]"))
	return errors.Join(f.Close(), ended.Close())
}

func TestProcessesRaceAcrossTurns(t *testing.T) {
	path, turns := filepath.Join(t.TempDir(), "f.bits"), rounds(300, 3000)
	told := toldOnce(t, startTogether(t, 4, func(i int) job {
		return job{Role: "race across turns", Kind: "bloom", Path: path, First: []int{1, 20}[i%2], N: turns}
	}))
	if t.Logf("%d of %d keys were new to somebody", told, turns*turnKeys); told < turns*turnKeys/2 {
		t.Errorf("only %d keys were new", told)
	}
}

// states returns the file as it is at each call to the system during do, and afterwards.
// It also says which of those calls were syncs.
func states(t *testing.T, path string, do func()) (all [][]byte, syncs []int) {
	t.Helper()
	var mu sync.Mutex
	restore := osfile.Intercept(func(op osfile.Op, on string) error {
		if strings.HasPrefix(on, filepath.Dir(path)) && (op == osfile.OpSync || op == osfile.OpWrite) {
			mu.Lock()
			defer mu.Unlock()
			data, _ := os.ReadFile(path)
			if all = append(all, data); op == osfile.OpSync {
				syncs = append(syncs, len(all)-1)
			}
		}
		return nil
	})
	do()
	restore()
	mu.Lock()
	defer mu.Unlock()
	return append(all, read(t, path)), syncs
}

func TestPowerCutDuringGrowth(t *testing.T) { eachThatGrows(t, powerCutDuringGrowth) }

func powerCutDuringGrowth(t *testing.T, c bloomfile.Config) {
	path := filepath.Join(t.TempDir(), "f.bits")
	f := openFilter(t, path, c)
	check(t, errors.Join(f.AddManyUint64(numbers(0, 1000), nil), f.Sync()))
	synced := read(t, path)
	all, syncs := states(t, path, func() { check(t, f.AddManyUint64(numbers(1000, 15_000), nil)) })
	if len(syncs) != 3 {
		t.Fatalf("three growths made %d syncs", len(syncs))
	}
	all = append([][]byte{synced}, all...)
	random := seeded()
	for range rounds(100, 3000) {
		// The power fails after some state. The end of the file, as it was at each sync before that, is on disk.
		last := random.IntN(len(all))
		var durable [][]byte
		for _, at := range syncs {
			if at+1 < last {
				durable = append(durable, all[at+1])
			}
		}
		least := len(slices.MaxFunc(append(durable, synced), func(a, b []byte) int { return len(a) - len(b) }))
		size := max(least, len(all[random.IntN(last+1)]))
		var padded [][]byte
		for _, state := range all[:last+1] {
			padded = append(padded, append(bytes.Clone(state), make([]byte, size)...)[:size])
		}
		after := mix(random, padded)
		for _, state := range durable {
			copy(after[len(state)-16:], state[len(state)-16:])
		}
		write(t, path+".after", after)
		again, err := bloomfile.Open(path+".after", writable)
		check(t, err)
		check(t, again.AddManyUint64(numbers(1<<20, 8000), nil))
		wantPresent(t, again, 0, 1000)
		wantPresent(t, again, 1<<20, 8000)
		check(t, errors.Join(again.Seal(), again.Verify(), again.Close()))
	}
}

func TestPowerCutDuringTurns(t *testing.T) {
	var now atomic.Int64
	path := filepath.Join(t.TempDir(), "f.bits")
	addAndClose := func() {
		f := openFilter(t, path, expiringConfig, inSlice(&now))
		check(t, errors.Join(f.AddManyUint64(numbers(int(now.Load())*1000, 1000), nil), f.Close()))
	}
	for ; now.Load() < 4; now.Add(1) {
		addAndClose()
	}
	synced := read(t, path)
	all, syncs := states(t, path, addAndClose) // That turns the ring, and clears the slot of slice 1.
	cleared, random := all[syncs[0]], seeded()
	for round := range rounds(40, 1000) {
		after := mix(random, [][]byte{synced, cleared})
		if round%2 == 1 { // The zeros were synced, but not the page of times, nor the slot that takes adds.
			after = mix(random, append(slices.Clone(all[syncs[0]:]), slices.Concat(synced[:8192], cleared[8192:])))
		}
		write(t, path+".after", after)
		now.Store(4)
		f, err := bloomfile.Open(path+".after", writable, inSlice(&now))
		check(t, err)
		wantPresent(t, f, 2000, 2000)
		for ; now.Load() < 7; now.Add(1) {
			check(t, f.AddManyUint64(numbers(1<<20, 1), nil))
			if n := present(t, f, 0, 2000); n > 0 {
				t.Fatalf("in slice %d, %d forgotten keys are back", now.Load(), n)
			}
		}
		check(t, f.Close())
	}
}
