package mapped

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
)

// Follower serves the file at a path, wrapped as a T, and switches to each valid new version that is published there.
// Its methods are safe for concurrent use.
type Follower[T io.Closer] struct {
	path    string
	where   string // the absolute path
	kind    format.Kind
	options Options
	wrap    func(*File) T
	accept  func(old, next T) error // next is served only if this returns nil
	current atomic.Pointer[served[T]]
	stop    chan struct{}

	mu      sync.Mutex // protects the fields below, and serializes changes to current
	closed  bool
	done    func()      // closes the file that look has dropped; closing may call OnOverCapacity, which must not run under mu
	refused fs.FileInfo // the last file that was rejected, remembered so that it is not verified at every check
	refusal error
	final   bool // trying the rejected file again would give the same result
}

type served[T io.Closer] struct {
	file  *File
	value T // closing it closes file
	// holds is a reference count: one for the Follower while this file is current, and one for each caller of Hold.
	// Releasing the last reference closes the file.
	holds atomic.Int64
}

func (s *served[T]) release() {
	if s.holds.Add(-1) == 0 {
		_ = s.value.Close() // It was only read.
	}
}

func (w *Follower[T]) serve(f *File, value T) (old *served[T]) {
	s := &served[T]{file: f, value: value}
	s.holds.Store(1)
	return w.current.Swap(s)
}

// A Described is an open file that reports its statistics as an S.
type Described[S any] interface {
	io.Closer
	Stats() (S, error)
}

// acceptor adapts the Accept option, which compares two S values, to compare two files. It remembers the statistics
// of the last accepted file, because that file may have been overwritten by the time the next version arrives.
func acceptor[T Described[S], S any](given Callback, first T) (func(old, next T) error, error) {
	if given == nil {
		return func(_, _ T) error { return nil }, nil
	}
	check, ok := given.(func(old, next S) error)
	if !ok {
		return nil, errors.New("the option Accept is that of the other package")
	}
	before, err := first.Stats()
	return func(old, next T) error {
		if now, err := old.Stats(); err == nil { // A live file may have changed.
			before = now
		}
		after, err := next.Stats()
		if err == nil && check != nil {
			err = check(before, after)
		}
		if err == nil {
			before = after
		}
		return err
	}, err
}

// Follow opens and verifies the file at path, and then checks the path for a new version every o.Every.
func Follow[T Described[S], S any](path string, kind format.Kind, o Options, wrap func(*File) T) (*Follower[T], error) {
	if o.Writable {
		return nil, WrapPath(path, fmt.Errorf("%w: a followed file cannot be written to", format.ErrReadOnly))
	}
	if o.Every <= 0 {
		o.Every = time.Second
	}
	o.Verify = true
	f, err := Open(path, kind, o)
	if err != nil {
		return nil, err
	}
	first := wrap(f)
	accept, err := acceptor(o.Accept, first)
	if err != nil {
		_ = first.Close() // It was only read.
		return nil, Invalid(path, err)
	}
	w := &Follower[T]{path: path, where: absolutePath(path), kind: kind, options: o, wrap: wrap, accept: accept, stop: make(chan struct{})}
	w.serve(f, first)
	go w.watch()
	return w, nil
}

// Do calls fn with the file being served. If that file is replaced and closed while fn is running, Do
// calls fn again with the new file.
func (w *Follower[T]) Do(fn func(T) error) error {
	for {
		s := w.current.Load()
		if err := fn(s.value); err == nil || !errors.Is(err, fs.ErrClosed) || w.current.Load() == s {
			return err
		}
	}
}

// Hold returns the file being served, and keeps it open until release is called, even if the Follower switches to a
// new version. It is for calls that take long or cannot be repeated.
func (w *Follower[T]) Hold() (value T, release func()) {
	for {
		s := w.current.Load()
		if n := s.holds.Load(); n > 0 && s.holds.CompareAndSwap(n, n+1) {
			return s.value, s.release
		}
	}
}

// Run calls fn with the file being served, and holds the file until fn returns.
func (w *Follower[T]) Run(fn func(T) error) error {
	value, release := w.Hold()
	defer release()
	return fn(value)
}

// Ask is Run for a call that has a result.
func Ask[T io.Closer, R any](w *Follower[T], call func(T) (R, error)) (R, error) {
	value, release := w.Hold()
	defer release()
	return call(value)
}

func (w *Follower[T]) watch() {
	tick := time.NewTicker(w.options.Every)
	defer tick.Stop()
	for {
		select {
		case <-w.stop:
			return
		case <-tick.C:
			_ = w.reload(false)
		}
	}
}

// Reload checks the path immediately. It returns nil if the file at the path is now the one being served.
func (w *Follower[T]) Reload() error { return w.reload(true) }

func (w *Follower[T]) reload(insist bool) error {
	w.mu.Lock()
	news, err := w.look(insist)
	done := w.done
	w.done = nil
	if done != nil && w.options.OnOverCapacity == nil { // Close under the lock if that is safe, so that a concurrent Reload returns after the old file is closed.
		done()
		done = nil
	}
	w.mu.Unlock()
	if done != nil {
		done()
	}
	if news && w.options.OnReload != nil {
		w.options.OnReload(err)
	}
	return err
}

// look switches to the file at the path if that file is new and valid. news reports whether the outcome differs from
// that of the previous call. With insist, a file that was rejected before is always tried again.
func (w *Follower[T]) look(insist bool) (news bool, err error) {
	if w.closed {
		return false, WrapPath(w.path, fs.ErrClosed)
	}
	old, path := w.current.Load().file, w.path
	if absolutePath(path) != w.where { // The working directory has changed.
		path = w.where
	}
	if old.isAt(path) && old.Intact() == nil {
		news, w.refused, w.refusal = w.refusal != nil, nil, nil
		return news, nil
	}
	info, _ := os.Stat(path)
	same := w.refusal != nil && sameState(info, w.refused)
	if same && !insist && (w.final || info == nil) {
		return false, w.refusal
	}
	f, err := Open(path, w.kind, w.options)
	w.final = errors.Is(err, format.ErrCorrupt)
	if err == nil {
		next := w.wrap(f)
		if err = w.accept(w.current.Load().value, next); err == nil {
			w.done = w.serve(f, next).release
		} else {
			w.done = func() { _ = next.Close() }
			w.final, err = true, fmt.Errorf("%s: the new file was not accepted: %w", w.path, err)
		}
	}
	w.refused, w.refusal = info, err
	return err == nil || !same, err
}

func sameState(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// Close stops following and closes the file being served.
func (w *Follower[T]) Close() error {
	w.mu.Lock()
	if !w.closed {
		w.closed = true
		close(w.stop)
	}
	w.mu.Unlock()
	return w.current.Load().value.Close()
}
