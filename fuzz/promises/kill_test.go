package promises

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// Each of these roles reports how many of its steps have returned, until it is killed.

func steps(step func(i int) error) error {
	report(0)
	for i := range maxSteps {
		if err := step(i); err != nil {
			return err
		}
		report(i + 1)
	}
	time.Sleep(time.Minute)
	return errors.New("nobody killed this child")
}

const (
	stepKeys = 64
	maxSteps = 256
)

func keysOf(step int) []int { return kinds.Keys(step*stepKeys, stepKeys) }

func keepChanging(j job, k kinds.Kind, change func(kinds.File, int) (bool, error)) error {
	f, err := k.Open(j.Path, writable)
	if err != nil {
		return err
	}
	return steps(func(i int) error {
		for _, key := range keysOf(i) {
			if _, err := change(f, key); err != nil {
				return err
			}
		}
		return nil
	})
}

func keepAdding(j job, k kinds.Kind) error   { return keepChanging(j, k, kinds.File.Add) }
func keepRemoving(j job, k kinds.Kind) error { return keepChanging(j, k, kinds.File.Remove) }

func keepCreating(j job, k kinds.Kind) error {
	return steps(func(int) error {
		_ = os.Remove(j.Path)
		f, err := k.Create(j.Path, small)
		if err != nil {
			return err
		}
		return f.Close()
	})
}

func keepBuilding(j job, k kinds.Kind) error {
	return steps(func(i int) error { return k.Build(j.Path, small, keysOf(i+1)) })
}

func keepSealing(j job, k kinds.Kind) error {
	return steps(func(i int) error {
		f, err := k.Open(j.Path, writable)
		if err != nil {
			return err
		}
		_, err = f.AddMany(keysOf(i))
		return errors.Join(err, f.Seal(), f.Close(), k.Unseal(j.Path))
	})
}

// keepCombining publishes the union of a with b, then with c, and so on.
func keepCombining(j job, k kinds.Kind) error {
	var in [3]kinds.File
	for i := range in {
		var err error
		if in[i], err = k.Open(inputPath(j.Path, i)); err != nil {
			return err
		}
	}
	return steps(func(i int) error { return k.Union(j.Path, in[0], in[1+i%2]) })
}

func inputPath(path string, i int) string { return fmt.Sprint(filepath.Dir(path), "-input", i) }

// killer starts a child in a role, and kills it at a random moment.
type killer struct {
	t      *testing.T
	job    job
	random *rand.Rand
}

// killEach runs round 200 times over the kinds for which applies holds.
func killEach(t *testing.T, role string, applies func(kinds.Kind) bool, round func(*testing.T, kinds.Kind, string, *killer)) {
	chosen := slices.DeleteFunc(slices.Clone(kinds.All), func(k kinds.Kind) bool { return !applies(k) })
	random := seeded()
	for _, k := range chosen {
		t.Run(k.Name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "f.bits")
			for i := range rounds(2, (200+len(chosen)-1)/len(chosen)) {
				round(t, k, path, &killer{t, job{Role: role, Kind: k.Name, Path: path, Named: i%2 == 0}, random})
				// Whatever the child held is free, and the next file there clears up after it.
				check(t, replacer(k).Build(path, tiny, nil))
				wantAlone(t, path)
				check(t, os.Remove(path))
			}
		})
	}
}

// kill returns the number of steps that the child had acknowledged.
func (v *killer) kill(within time.Duration) int {
	c := start(v.t, v.job)
	c.ready()
	time.Sleep(time.Duration(v.random.Int64N(int64(within))))
	return c.kill()
}

func TestKillDuringAdd(t *testing.T) {
	killEach(t, "add", isLive, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		check(t, create(t, k, path, growing, nil).Close())
		wantSound(t, k, path, kinds.Keys(0, v.kill(3*time.Millisecond)*stepKeys))
	})
}

func TestKillDuringRemove(t *testing.T) {
	killEach(t, "remove", func(k kinds.Kind) bool { return k.Removes }, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		const n = (maxSteps + 2) * stepKeys
		check(t, create(t, k, path, small, kinds.Keys(0, n)).Close())
		done := v.kill(3 * time.Millisecond)
		untouched := (done + 1) * stepKeys
		wantSound(t, k, path, kinds.Keys(untouched, n-untouched))
		f := open(t, k, path)
		defer f.Close()
		if slices.Max(append(counts(t, f, kinds.Keys(0, done*stepKeys)), 0)) > 0 {
			t.Fatal("a key whose removal had returned is still there")
		}
	})
}

func TestKillDuringCreate(t *testing.T) {
	killEach(t, "create", isLive, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		if v.kill(10 * time.Millisecond); exists(path) && wantSound(t, k, path, nil) != (kinds.Stats{}) {
			t.Fatal("the new file is not empty and live")
		}
	})
}

func TestKillDuringBuild(t *testing.T) {
	killEach(t, "build", hasBuilder, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		check(t, k.Build(path, small, keysOf(0)))
		done := v.kill(20 * time.Millisecond)
		wantBuildOf(t, k, path, keysOf(done), keysOf(done+1))
	})
}

// wantBuildOf checks that path holds, byte for byte, a build of the old keys or of the new ones.
func wantBuildOf(t *testing.T, k kinds.Kind, path string, versions ...[]int) {
	t.Helper()
	got, other := read(t, path), inputPath(path, 3)
	for _, keys := range versions {
		if check(t, k.Build(other, small, keys)); bytes.Equal(got, read(t, other)) {
			return
		}
	}
	t.Fatal("the path holds neither the old file nor the new one")
}

func TestKillDuringSealAndUnseal(t *testing.T) {
	killEach(t, "seal", sealsInPlace, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		check(t, create(t, k, path, growing, nil).Close())
		wantSound(t, k, path, kinds.Keys(0, v.kill(20*time.Millisecond)*stepKeys))
	})
}

func TestKillDuringCombine(t *testing.T) {
	killEach(t, "combine", func(k kinds.Kind) bool { return k.Union != nil }, func(t *testing.T, k kinds.Kind, path string, v *killer) {
		for i := range 3 {
			if !exists(inputPath(path, i)) {
				check(t, k.Build(inputPath(path, i), small, keysOf(i)))
			}
		}
		even, odd := append(keysOf(0), keysOf(2)...), append(keysOf(0), keysOf(1)...)
		check(t, k.Build(path, small, even))
		v.kill(20 * time.Millisecond)
		wantBuildOf(t, k, path, even, odd)
	})
}

// holdDraft starts a build that needs every temporary file there is, and discards it on an interrupt.
func holdDraft(j job, k kinds.Kind) error {
	interrupt := make(chan os.Signal, 1)
	signal.Notify(interrupt, os.Interrupt)
	b, err := k.NewBuilder(j.Path, kinds.Shape{Bytes: large.Bytes, Memory: 1 << 20})
	if err == nil {
		err = b.AddMany(kinds.Keys(0, 1000))
	}
	if err != nil {
		return err
	}
	go func() {
		<-interrupt
		bloomfile.DiscardUnfinished()
		os.Exit(0)
	}()
	awaitRelease()
	return b.Commit()
}

func TestTemporaryFilesDoNotPileUp(t *testing.T) {
	eachKindThat(t, hasBuilder, func(t *testing.T, k kinds.Kind, path string) {
		j := job{Role: "draft", Kind: k.Name, Path: path, Named: true}
		survivor := start(t, j)
		survivor.ready()
		each := len(beside(t, path))
		for range rounds(2, 10) {
			c := start(t, j)
			c.ready()
			c.kill()
			if left := beside(t, path); each == 0 || len(left) != 2*each {
				t.Fatalf("one running and one killed build, of %d files each, have %q", each, left)
			}
		}
		survivor.release()
		survivor.finish()
		wantSound(t, k, path, kinds.Keys(0, 1000))
		check(t, k.Build(path, tiny, nil))
		wantAlone(t, path)
	})
}

func TestInterruptLeavesNothing(t *testing.T) {
	needUnix(t, "one process cannot interrupt another")
	eachKindThat(t, hasBuilder, func(t *testing.T, k kinds.Kind, path string) {
		c := start(t, job{Role: "draft", Kind: k.Name, Path: path, Named: true})
		if c.ready(); len(beside(t, path)) == 0 {
			t.Fatal("the build has no temporary name to clear up")
		}
		check(t, c.cmd.Process.Signal(os.Interrupt))
		if c.finish(); exists(path) {
			t.Error("the interrupted build was published")
		}
		wantAlone(t, path)
	})
}
