package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
)

// temp is an unpublished file beside its target, held with the shared lock.
// On Linux it has no name, so it vanishes with its process. Elsewhere it takes
// the first free one of a fixed series of names; a file there that nobody has
// locked was left by a killed process, and is removed.
type temp struct {
	file *os.File
	name string // "" if it has none
}

const maxTemps = 1024 // at once, for one target

// named holds the names in use, for DiscardDrafts.
var named sync.Map

// NameTemps gives temporary files names on Linux too, so that tests there reach
// the code that other systems and some file systems depend on.
var NameTemps atomic.Bool

// DiscardDrafts removes the temporary names of this process's unfinished files.
func DiscardDrafts() {
	for name := range named.Range {
		if name, ok := name.(string); ok {
			_ = os.Remove(name)
		}
	}
}

func tempName(target string, slot int) string {
	dir, name := filepath.Split(target)
	const room = 200 // Names are limited to 255 bytes.
	return fmt.Sprintf("%s.%.*s.bitstore-tmp%d", dir, room/4, name, slot)
}

// newTemp returns a temp that is open to no more users than perm allows or,
// if that is 0, than a file at target is.
func newTemp(target string, perm fs.FileMode) (*temp, error) {
	// A leftover may follow a slot that its own process freed.
	for slot := 0; sweep(tempName(target, slot)) || slot < 3; slot++ { //nolint:revive // sweep does the work
	}
	if file := openUnnamed(filepath.Dir(target)); file != nil {
		if err := tryLock(file, false); err != nil {
			release(file)
			return nil, fmt.Errorf("cannot lock it: %w", err)
		}
		return &temp{file: file}, nil
	}
	if perm == 0 {
		perm = 0o666
		if old, err := os.Stat(target); err == nil {
			perm = old.Mode()
		}
	}
	t := &temp{}
	return t, t.takeName(target, func(name string) error { return t.create(name, perm&0o666|0o600) })
}

// takeName calls try with each temporary name of target until one is free.
func (t *temp) takeName(target string, try func(name string) error) error {
	for slot := range maxTemps {
		name := tempName(target, slot)
		err := try(name)
		if err == nil {
			t.name = name
			named.Store(name, struct{}{})
		}
		if !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return fmt.Errorf("more than %d unfinished files are beside it", maxTemps)
}

func (t *temp) create(name string, perm fs.FileMode) error {
	file, err := openFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if err = lockPatiently(file, false); err == nil && !isAt(file, name) {
		err = fs.ErrExist // Swept before it was locked.
	} else if err != nil && isAt(file, name) {
		_ = os.Remove(name) // Where locks do not work, no sweep would.
	}
	if err != nil {
		release(file)
		return err
	}
	t.file = file
	return nil
}

// sweep removes the temporary file name if its process is gone. It reports
// whether there was a file.
func sweep(name string) bool {
	file, writable, err := openToLock(name) // It may have its final mode already.
	if err != nil {
		return false
	}
	defer release(file)
	if lockAlone(file, writable) == nil && isAt(file, name) {
		_ = os.Remove(name)
	}
	return true
}

// link publishes the file as target, or fails with fs.ErrExist.
func (t *temp) link(target string) error {
	if t.name == "" {
		return linkUnnamed(t.file, target)
	}
	return t.move(target, renameNew)
}

// rename publishes the file in place of target, which old has locked.
func (t *temp) rename(target string, old *os.File) error {
	if t.name == "" {
		if err := t.takeName(target, func(name string) error { return linkUnnamed(t.file, name) }); err != nil {
			return err
		}
	}
	return t.move(target, func(from, to string) error { return renameOver(from, to, old) })
}

func (t *temp) move(target string, how func(from, to string) error) error {
	// Once the name is free another process may take it, and then it is not ours to discard.
	named.Delete(t.name)
	if !isAt(t.file, t.name) {
		t.name = ""
		return errors.New("its temporary file was removed")
	}
	if err := how(t.name, target); err != nil {
		named.Store(t.name, struct{}{})
		return err
	}
	t.name = ""
	return nil
}

func (t *temp) close() {
	if t.name != "" {
		named.Delete(t.name)
		if isAt(t.file, t.name) {
			_ = os.Remove(t.name)
		}
	}
	if t.file != nil {
		release(t.file)
	}
}
