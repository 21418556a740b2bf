//go:build unix

package mapped

import (
	"testing"
	"time"

	"github.com/bitstore/bitstore/format"
)

// An observedFile calls onClose when a Follower closes it.
type observedFile struct {
	*File
	onClose func()
}

func (f observedFile) Stats() (format.Header, error) { return f.Current() }
func (f observedFile) Close() error                  { f.onClose(); return f.File.Close() }

// If the old file were closed outside the lock, a second Reload could return while it is still open.
func TestAReloadClosesTheOldFileBeforeAnotherStarts(t *testing.T) {
	path := scratchPath(t)
	check(t, commit(path, 1, Storage{}))
	var (
		w      *Follower[observedFile]
		locked []bool
	)
	onClose := func() {
		free := w.mu.TryLock()
		if locked = append(locked, !free); free {
			w.mu.Unlock()
		}
	}
	w, err := Follow(path, format.Bitmap, Options{Every: time.Hour}, func(f *File) observedFile { return observedFile{f, onClose} })
	check(t, err)
	defer w.Close()
	check(t, commit(path, 2, Storage{}))
	if check(t, w.Reload()); len(locked) != 1 || !locked[0] {
		t.Errorf("whether each file was closed under the lock: %v", locked)
	}
}
