package failures

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/osfile"
	"github.com/bitstore/bitstore/mmbits"
)

var errInjected = errors.New("injected failure")

// A call is the nth call to the system of one kind.
type call struct {
	op  osfile.Op
	nth int
}

// runFailing runs job while the call victim fails. It returns how many calls of each kind were made.
func runFailing(victim call, job func() error) (map[osfile.Op]int, error) {
	var mu sync.Mutex
	made := map[osfile.Op]int{}
	defer osfile.Intercept(func(op osfile.Op, _ string) error {
		mu.Lock()
		defer mu.Unlock()
		if made[op]++; (call{op, made[op]}) == victim {
			return errInjected
		}
		return nil
	})()
	return made, job()
}

// failEachCall runs job at a path in an empty folder, first with no failure and then once for
// each of its first few calls of each kind, and its last. judge is given each outcome.
func failEachCall(t *testing.T, job func(path string) error, judge func(path string, outcome error) error) {
	dir := t.TempDir()
	path := filepath.Join(dir, "f.bits")
	try := func(victim call) map[osfile.Op]int {
		made, outcome := runFailing(victim, func() error { return job(path) })
		if outcome != nil && (victim == call{} || !errors.Is(outcome, errInjected)) {
			t.Fatalf("when %v fails, the error is not that: %v", victim, outcome)
		}
		if outcome == nil && victim.op == osfile.OpSync && made[victim.op] >= victim.nth {
			t.Errorf("%v failed, and nobody was told", victim)
		}
		if err := judge(path, outcome); err != nil {
			t.Fatalf("after %v failed, with the error %v: %v", victim, outcome, err)
		}
		_ = os.Remove(path)
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Fatalf("after %v failed, %v is left", victim, left)
		}
		return made
	}
	const few = 4
	for op, n := range try(call{}) {
		for nth := 1; nth <= n; nth++ {
			if nth <= few || nth == n {
				try(call{op, nth})
			}
		}
	}
}

func keysFrom(first, n int) (keys []uint64) {
	for i := range n {
		keys = append(keys, uint64(first+i))
	}
	return keys
}

func TestNoFailedCallLosesAnAddedKey(t *testing.T) {
	const batch = 1000
	for name, c := range map[string]bloomfile.Config{
		"plain":    {FPRate: 0.01, Capacity: 10 * batch},
		"growing":  {FPRate: 0.01, Capacity: batch, Grow: true},
		"expiring": {FPRate: 0.01, Capacity: 10 * batch, Window: time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			var (
				minutes atomic.Int64
				added   []uint64 // within the last window
			)
			clock := bloomfile.Clock(func() time.Time { return time.Unix(1e9+60*minutes.Load(), 0) })
			job := func(path string) error {
				added = nil
				f, err := bloomfile.Create(path, c, clock)
				if err != nil {
					return err
				}
				for i := range 8 {
					if minutes.Add(25); c.Window != 0 {
						added = added[max(0, len(added)-batch):]
					}
					if err := f.AddManyUint64(keysFrom(i*batch, batch), nil); err != nil {
						return errors.Join(err, f.Close())
					}
					added = append(added, keysFrom(i*batch, batch)...)
				}
				if c.Window == 0 {
					err = f.Seal()
				}
				return errors.Join(err, f.Close())
			}
			failEachCall(t, job, func(path string, _ error) error {
				f, err := bloomfile.Open(path, clock, bloomfile.Verify())
				if errors.Is(err, fs.ErrNotExist) && added == nil {
					return nil
				} else if err != nil {
					return err
				}
				defer f.Close()
				for _, key := range added {
					if found, err := f.HasUint64(key); !found {
						return errors.Join(fmt.Errorf("key %d is lost", key), err)
					}
				}
				return nil
			})
		})
	}
}

func TestNoFailedCallChangesWhatIsBuilt(t *testing.T) {
	filter := func(c bloomfile.Config) func(string) error {
		return func(path string) error {
			b, err := bloomfile.NewBuilder(path, c)
			if err != nil {
				return err
			}
			defer b.Close()
			if err := b.AddManyUint64(keysFrom(0, 3000)); err != nil {
				return err
			}
			return b.Commit()
		}
	}
	bitmap := func(memory uint64) func(string) error {
		return func(path string) error {
			b, err := mmbits.NewBuilder(path, mmbits.Config{Max: 1 << 20, Memory: memory})
			if err != nil {
				return err
			}
			defer b.Close()
			if err := b.AddMany([]int64{1, 70_000, 1 << 20}); err != nil {
				return err
			}
			return b.Commit()
		}
	}
	for name, job := range map[string]func(string) error{
		"a filter in memory": filter(bloomfile.Config{FPRate: 0.01, Capacity: 100_000}),
		"a filter on disk":   filter(bloomfile.Config{FPRate: 0.01, Capacity: 100_000, Memory: 1}),
		"a ribbon":           filter(bloomfile.Config{FPRate: 0.01, Layout: bloomfile.Ribbon}),
		"a bitmap in memory": bitmap(0),
		"a bitmap on disk":   bitmap(1),
	} {
		t.Run(name, func(t *testing.T) {
			var want []byte
			failEachCall(t, job, func(path string, outcome error) error {
				got, err := os.ReadFile(path)
				if want == nil {
					want = got
				} else if errors.Is(err, fs.ErrNotExist) && outcome != nil {
					return nil //nolint:nilerr // A build that failed need leave no file.
				}
				if !bytes.Equal(got, want) {
					return errors.New("the file differs")
				}
				return err
			})
		})
	}
}
