package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/bitstore/bitstore/internal/osfile"
)

// temp is an unpublished file in the same folder as its target. Its process holds the writers' lock on it, shared.
//
// On Linux it has no name until just before it is published, so it disappears if the process dies. Its
// name is the first free one in a numbered series. A file in that series that nobody has locked was
// left by a killed process, and sweep removes it.
type temp struct {
	file *os.File
	name string // "" if the file has no name
}

const maxTemps = 1024 // the most temporary files that one target can have at a time

// named holds the temporary names that this process is using, for DiscardDrafts.
var named sync.Map

// NameTemps makes temporary files have names on Linux too, so that tests on Linux cover the code that other systems,
// and some file systems, depend on.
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

// newTemp returns a temp that is accessible to no more users than perm allows. If perm is 0, the limit is that of the
// existing file at target.
func newTemp(target string, perm fs.FileMode) (*temp, error) {
	// Always check the first few names: a leftover file may come after a name that has since been freed.
	for slot := 0; sweep(tempName(target, slot)) || slot < 3; slot++ { //nolint:revive // sweep does the work
	}
	var file *os.File
	if !NameTemps.Load() {
		file = osfile.OpenUnnamed(filepath.Dir(target))
	}
	if file != nil {
		if err := osfile.TryLock(file, false); err != nil {
			osfile.Release(file)
			return nil, fmt.Errorf("cannot lock it: %w", err)
		}
		return &temp{file: file}, nil
	}
	old, _ := os.Stat(target)
	inherits := perm == 0 && old != nil
	if perm == 0 && old == nil {
		perm = 0o666
	}
	t := &temp{}
	err := t.takeName(target, func(name string) error { return t.create(name, perm&0o666|0o600) })
	if err == nil && inherits {
		// This lets any user who may replace the target also sweep this file. If it fails, only the file's owner can.
		_ = osfile.CopyAccess(t.file, target, old, old.Mode()&0o666|0o600)
	}
	return t, err
}

// takeName calls try with each temporary name for target, until it finds one that is free.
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
	file, err := osfile.Open(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if err = lockWithRetry(file, false); err == nil && !osfile.IsAt(file, name) {
		err = fs.ErrExist // Another process swept the file before it was locked.
	} else if err != nil && osfile.IsAt(file, name) {
		_ = os.Remove(name) // Where locks do not work, sweep would never remove the file.
	}
	if err != nil {
		osfile.Release(file)
		return err
	}
	t.file = file
	return nil
}

// sweep removes the named temporary file if the process that made it is gone. It reports whether the file existed.
func sweep(name string) bool {
	file, writable, err := openToLock(name) // The file may already have its final mode, which may be read-only.
	if err != nil {
		return false
	}
	defer osfile.Release(file)
	if lockAlone(file, writable) == nil && osfile.IsAt(file, name) {
		_ = os.Remove(name)
	}
	return true
}

// link publishes the file as target, or fails with fs.ErrExist.
func (t *temp) link(target string) error { return t.move(target, osfile.RenameNew) }

// rename publishes the file in place of target. old is the descriptor that holds the lock on target.
func (t *temp) rename(target string, old *os.File) error {
	return t.move(target, func(from, to string) error { return osfile.RenameOver(from, to, old) })
}

// move syncs the file under a temporary name, and then calls how to give it its final name. Syncing an unnamed file
// is not enough: on Btrfs, a power cut could then leave an empty file in place of the old one.
func (t *temp) move(target string, how func(from, to string) error) error {
	if t.name == "" {
		if err := t.takeName(target, func(name string) error { return osfile.LinkUnnamed(t.file, name) }); err != nil {
			return err
		}
	}
	if err := osfile.Sync(t.file); err != nil {
		return err
	}
	// After the rename another process may take the temporary name, so DiscardDrafts must no longer remove it.
	named.Delete(t.name)
	if !osfile.IsAt(t.file, t.name) {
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
		if osfile.IsAt(t.file, t.name) {
			_ = os.Remove(t.name)
		}
	}
	if t.file != nil {
		osfile.Release(t.file)
	}
}
