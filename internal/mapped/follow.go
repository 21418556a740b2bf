package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Follower serves the file at a path, wrapped as a T, and moves on to each
// sound file that is published there. Its methods are safe to call at once.
type Follower[T any] struct {
	path    string
	kind    format.Kind
	options Options
	wrap    func(*File) T
	current atomic.Pointer[served[T]]
	stop    chan struct{}

	mu      sync.Mutex // guards the rest, and orders the changes of current
	closed  bool
	refused fs.FileInfo // the last file that was refused, not to be verified at each look
	refusal error
}

type served[T any] struct {
	file  *File
	value T
}

// Follow opens and verifies path, and looks at it again every o.Every.
func Follow[T any](path string, kind format.Kind, o Options, wrap func(*File) T) (*Follower[T], error) {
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
	w := &Follower[T]{path: path, kind: kind, options: o, wrap: wrap, stop: make(chan struct{})}
	w.current.Store(&served[T]{f, wrap(f)})
	go w.watch()
	return w, nil
}

// Do calls fn with the file being served. If that is replaced and closed under
// fn, it calls fn again with the new one.
func (w *Follower[T]) Do(fn func(T) error) error {
	for {
		s := w.current.Load()
		if err := fn(s.value); err == nil || !errors.Is(err, fs.ErrClosed) || w.current.Load() == s {
			return err
		}
	}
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

// Reload looks at the path now. It returns nil if the file there is being served.
func (w *Follower[T]) Reload() error { return w.reload(true) }

func (w *Follower[T]) reload(insist bool) error {
	w.mu.Lock()
	news, err := w.look(insist)
	w.mu.Unlock()
	if news && w.options.OnReload != nil {
		w.options.OnReload(err)
	}
	return err
}

// look moves to the file at the path if that is new and sound. It reports
// whether the outcome differs from the last one.
func (w *Follower[T]) look(insist bool) (news bool, err error) {
	if w.closed {
		return false, WrapPath(w.path, fs.ErrClosed)
	}
	old := w.current.Load().file
	if osfile.IsAt(old.file, w.path) && old.Read(func() error { return nil }) == nil {
		news, w.refused, w.refusal = w.refusal != nil, nil, nil
		return news, nil
	}
	info, _ := os.Stat(w.path)
	same := w.refusal != nil && sameState(info, w.refused)
	if same && !insist && (errors.Is(w.refusal, format.ErrCorrupt) || info == nil) {
		return false, w.refusal
	}
	f, err := Open(w.path, w.kind, w.options)
	if w.refused, w.refusal = info, err; err != nil {
		return !same, err
	}
	w.current.Store(&served[T]{f, w.wrap(f)})
	_ = old.Close() // It was only read.
	return true, nil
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
	defer w.mu.Unlock()
	if !w.closed {
		w.closed = true
		close(w.stop)
	}
	return w.current.Load().file.Close()
}
