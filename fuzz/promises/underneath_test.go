package promises

import (
	"bytes"
	"errors"
	"os"
	"runtime/debug"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/mmbits"
)

// A mishap is something that another program does to an open file.
type mishap struct {
	name  string
	cause error // of every call afterwards; nil if they must go on answering
	do    func(t *testing.T)
}

func mishapsOf(t *testing.T, s *stage, shape kinds.Shape) []mishap {
	cut := func(size int) func(*testing.T) {
		return func(t *testing.T) { check(t, os.Truncate(s.path, int64(size))) }
	}
	other := func(name string, size uint64) []byte {
		return subjectFile(t, s.kind, s.path+name, kinds.Shape{Bytes: size}, nil)
	}
	cp := func(data []byte) func(*testing.T) { return func(t *testing.T) { write(t, s.path, data) } }
	size, same := len(s.files[s.kind.Live]), other(".same", shape.Bytes)
	return []mishap{
		{"cut to nothing", format.ErrChanged, cut(0)},
		{"cut after the header", format.ErrChanged, cut(format.HeaderSize)},
		{"cut in mid-page", format.ErrChanged, cut(size/2 + 100)},
		{"cut in the last word", format.ErrChanged, cut(size - 7)},
		{"cut and regrown", format.ErrChanged, func(t *testing.T) { cut(format.HeaderSize)(t); cut(size)(t) }},
		{"cp of the same settings", format.ErrChanged, cp(same)},
		{"cp of a smaller file", format.ErrChanged, cp(other(".smaller", shape.Bytes/2))},
		{"cp of a larger file", format.ErrChanged, cp(other(".larger", 2*shape.Bytes))},
		{"deleted", nil, func(t *testing.T) { check(t, os.Remove(s.path)) }},
		{"renamed over", nil, func(t *testing.T) {
			write(t, s.path+".new", same)
			check(t, os.Rename(s.path+".new", s.path))
		}},
	}
}

const mappedFilesAreSafe = "a mapped file cannot be truncated or overwritten"

func TestCallsAfterTruncationOrReplacement(t *testing.T) {
	needUnix(t, mappedFilesAreSafe)
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		shape := kinds.Shape{Bytes: 2 * tiny.Bytes}
		s := newStage(t, k, path, shape)
		for _, m := range mishapsOf(t, s, shape) {
			t.Run(m.name, func(t *testing.T) {
				for live := range s.files {
					afterMishap(t, s, m, live)
				}
			})
		}
	})
}

func afterMishap(t *testing.T, s *stage, m mishap, live bool) {
	// A handle remembers a change, so each call needs its own to be the first to meet it.
	first := s.subject(t, live)
	subjects := []*subject{first}
	for i := range first.calls {
		u := s.another(t, live)
		u.calls = u.calls[i : i+1]
		subjects = append(subjects, u)
	}
	m.do(t)
	before, _ := os.ReadFile(s.path)
	if m.cause != nil {
		_, err := first.file.Add(1000)
		wantError(t, "Add", err, m.cause, format.ErrReadOnly)
		wantError(t, "Seal", first.file.Seal(), m.cause)
	}
	for _, u := range subjects {
		u.wantAll(m.cause)
		if err := u.file.Close(); live && !errors.Is(err, m.cause) {
			t.Errorf("a writer's Close: got %v, want %v", err, m.cause)
		}
	}
	if after, _ := os.ReadFile(s.path); !bytes.Equal(after, before) {
		t.Error("a handle wrote to what took the place of its file")
	}
}

func TestCallsDuringTruncationOrReplacement(t *testing.T) {
	needUnix(t, mappedFilesAreSafe)
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		s := newStage(t, k, path, large)
		mishaps, random := mishapsOf(t, s, large), seeded()
		for round := range rounds(10, 80) {
			m := mishaps[round%len(mishaps)]
			u := s.subject(t, random.IntN(2) == 0)
			u.during(random.IntN(1000), m.cause, func() { m.do(t) })
			if _ = u.file.Close(); t.Failed() {
				t.Fatal("the file was " + m.name)
			}
		}
	})
}

// Even if the same id comes back, it may come with an older body.
func TestTruncationIsRemembered(t *testing.T) {
	needUnix(t, mappedFilesAreSafe)
	eachKindThat(t, isLive, func(t *testing.T, k kinds.Kind, path string) {
		f := create(t, k, path, tiny, nil)
		backup := read(t, path)
		add(t, f, []int{1})
		check(t, os.Truncate(path, 0))
		for range 2 {
			_, err := f.Count(1)
			wantError(t, "a lookup", err, format.ErrChanged)
			write(t, path, backup)
		}
	})
}

func TestPanicsOfTheCallerAreItsOwn(t *testing.T) {
	path := t.TempDir() + "/f.bits"
	b, err := mmbits.Create(path, mmbits.Config{Max: 100})
	check(t, err)
	defer b.Close()
	c, err := mmbits.CreateCounters(path+"2", mmbits.Config{Max: 100})
	check(t, err)
	defer c.Close()
	check(t, errors.Join(b.SetMany([]int64{1}, nil), c.IncrementMany([]int64{1}, nil)))

	inBody := func(err error) {
		check(t, err)
		if debug.SetPanicOnFault(false) {
			t.Error("the body of a loop runs with faults turned into panics")
		}
		panic("ours")
	}
	for name, fn := range map[string]func(){
		"the body of a loop over a bitmap": func() {
			for _, err := range b.All() {
				inBody(err)
			}
		},
		"the body of a loop over counters": func() {
			for _, err := range c.All() {
				inBody(err)
			}
		},
		"a call deferred in a panic": func() {
			defer b.Has(1) //nolint:errcheck // only the panic matters
			panic("ours")
		},
	} {
		if got := recovered(fn); got != "ours" {
			t.Errorf("%s: recovered %v", name, got)
		}
	}
}

func TestTruncationLeavesPanicOnFaultAsItWas(t *testing.T) {
	needUnix(t, mappedFilesAreSafe)
	eachKind(t, func(t *testing.T, k kinds.Kind, path string) {
		put(t, k, path, tiny, nil)
		f := openFully(t, k, path)
		check(t, os.Truncate(path, 0))
		for _, setting := range []bool{true, false} {
			debug.SetPanicOnFault(setting)
			if _, err := f.Count(1); err == nil || debug.SetPanicOnFault(false) != setting {
				t.Errorf("a call that faulted, with %v, did not restore SetPanicOnFault(%v)", err, setting)
			}
		}
	})
}

func recovered(fn func()) (value any) {
	defer func() { value = recover() }()
	fn()
	return nil
}
