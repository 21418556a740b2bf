package promises

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bitstore/bitstore/fuzz/internal/kinds"
)

// A subject is an open file, with every call on it and the right answer to each.
type subject struct {
	t     *testing.T
	path  string
	file  kinds.File
	calls []call
}

type call struct {
	kinds.Call
	want uint64
}

// subjectKeys are few, so that most of a large file's pages stay holes.
var subjectKeys = kinds.Keys(0, 12)

// subjectFile returns the bytes of a file that no call of a subject changes:
// they add only key 0, whose counters are full.
func subjectFile(t *testing.T, k kinds.Kind, path string, s kinds.Shape, keys []int) []byte {
	put(t, k, path, s, append(make([]int, kinds.MaxCount), keys...))
	return read(t, path)
}

func callsOn(f, twin kinds.File, out string, writes bool) []kinds.Call {
	calls := append(f.Scans(twin, out), []kinds.Call{
		{Name: "Count", Do: func() (sum uint64, err error) {
			for _, key := range subjectKeys {
				n, err := f.Count(key)
				if sum += n; err != nil {
					return 0, err
				}
			}
			return sum, nil
		}},
		{Name: "CountMany", Do: func() (uint64, error) {
			n, err := f.CountMany(subjectKeys)
			return slices.Min(n), err
		}},
		{Name: "Stats", Do: func() (uint64, error) {
			s, err := f.Stats()
			return s.SetCells, err
		}},
		{Name: "Density", Do: func() (uint64, error) {
			var all [1]float64
			err := f.Density(all[:])
			return math.Float64bits(all[0]), err
		}},
		{Name: "Verify", Do: func() (uint64, error) { return 0, f.Verify() }},
		{Name: "Sync", Do: func() (uint64, error) { return 0, f.Sync() }},
	}...)
	if !writes {
		return calls
	}
	news := func(err error, isNew ...bool) (uint64, error) { return uint64(slices.Index(isNew, true) + 1), err }
	return append(calls, []kinds.Call{
		{Name: "Add", Do: func() (uint64, error) {
			isNew, err := f.Add(0)
			return news(err, isNew)
		}},
		{Name: "AddMany", Do: func() (uint64, error) {
			isNew, err := f.AddMany(make([]int, 300))
			return news(err, isNew...)
		}},
	}...)
}

// A stage has what the subjects of one kind share.
type stage struct {
	kind    kinds.Kind
	path    string
	out     string          // where calls publish
	files   map[bool][]byte // the subjects' file, by whether it is live, in the states that the kind has
	twin    kinds.File
	answers map[string]uint64
}

// scratch returns a path in memory, if there is one: a disk takes long to free files full of holes.
func scratch(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "bitstore") //nolint:usetesting // TempDir cannot be told where
	if err != nil {
		return filepath.Join(t.TempDir(), "out")
	}
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return filepath.Join(dir, "out")
}

func newStage(t *testing.T, k kinds.Kind, path string, shape kinds.Shape) *stage {
	s := &stage{kind: k, path: path, out: scratch(t), answers: map[string]uint64{}}
	subjectFile(t, k, path+".twin", shape, subjectKeys[:6])
	s.files = map[bool][]byte{k.Live: subjectFile(t, k, path, shape, subjectKeys)}
	s.twin = open(t, k, path+".twin")
	f := openFully(t, k, path)
	for i, c := range callsOn(f, s.twin, s.out, k.Live) {
		answer, err := c.Do()
		check(t, err)
		s.answers[fmt.Sprint(i, c.Name)] = answer
	}
	if k.Seals {
		check(t, f.Seal())
		s.files[false] = read(t, path)
	}
	check(t, f.Close())
	return s
}

// subject opens a fresh file: live for writing, or sealed for reading. A kind that has only one state gets that.
func (s *stage) subject(t *testing.T, live bool) *subject {
	if s.files[live] == nil {
		live = !live
	}
	write(t, s.path, s.files[live])
	return s.another(t, live)
}

// another opens the file that is there.
func (s *stage) another(t *testing.T, live bool) *subject {
	if live && s.kind.Live {
		return s.subjectOn(t, open(t, s.kind, s.path, writable), true)
	}
	return s.subjectOn(t, open(t, s.kind, s.path), false)
}

func (s *stage) subjectOn(t *testing.T, f kinds.File, writes bool) *subject {
	u := &subject{t: t, path: s.path, file: f}
	for i, c := range callsOn(f, s.twin, s.out, writes) {
		u.calls = append(u.calls, call{c, s.answers[fmt.Sprint(i, c.Name)]})
	}
	return u
}

// judge makes the call, and objects unless it is right or fails, naming the path, with cause.
func (u *subject) judge(c call, cause error) (failed bool, objection error) {
	got, err := c.Do()
	switch {
	case err == nil && got != c.want:
		return false, fmt.Errorf("%s answered %d, want %d or an error", c.Name, got, c.want)
	case err != nil && (!errors.Is(err, cause) || !strings.Contains(err.Error(), u.path)):
		return true, fmt.Errorf("%s: got %q, want the path and %q", c.Name, err.Error(), fmt.Sprint(cause))
	}
	return err != nil, nil
}

// wantAll checks that every call fails with cause or, if that is nil, is right.
func (u *subject) wantAll(cause error) {
	u.t.Helper()
	for _, c := range u.calls {
		if failed, err := u.judge(c, cause); err != nil {
			u.t.Error(err)
		} else if failed != (cause != nil) {
			u.t.Errorf("%s succeeded, want %q", c.Name, cause)
		}
	}
}

// during runs event while goroutines repeat three of the calls, chosen by round.
// Each must be right, or fail with cause.
func (u *subject) during(round int, cause error, event func()) {
	var started atomic.Int32
	stop := background(u.t, 3, func(g int) error {
		started.Add(1)
		c := u.calls[(round+7*g)%len(u.calls)]
		if g > 0 && c.Publishes() {
			c = u.calls[len(u.calls)-g] // One goroutine at a time may publish.
		}
		failed, objection := u.judge(c, cause)
		if failed && objection == nil {
			return errDone
		}
		return objection
	})
	defer stop()
	for started.Load() < 3 {
		time.Sleep(10 * time.Microsecond)
	}
	event()
}
