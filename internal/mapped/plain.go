package mapped

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// WritePlain calls write to fill a file that is not a bitstore file, and publishes it at path atomically. It replaces
// any existing file except a bitstore file, and keeps that file's mode. A pipe or device is written to directly. An
// error from write is returned unchanged.
func WritePlain(path string, write func(io.Writer) error) error {
	d := Draft{path: path, target: path}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && path != "":
		err = nil
	case err != nil:
	case !old.Mode().IsRegular():
		return writeDevice(path, write)
	case isBitstore(path):
		err = fmt.Errorf("%w, and is a bitstore file, so it is not replaced; remove it or choose another name", fs.ErrExist)
	default:
		d.target, err = filepath.EvalSymlinks(path)
	}
	if err == nil {
		err = d.pinTarget()
	}
	if err == nil {
		d.temp, err = newTemp(d.target, 0)
	}
	defer d.Close()
	if err == nil && old != nil {
		err = osfile.CopyAccess(d.temp.file, d.target, old, old.Mode().Perm())
	}
	if err != nil {
		return WrapPath(path, err)
	}
	if err := write(namedWriter{d.temp.file, path}); err != nil {
		return err
	}
	if err = osfile.Sync(d.temp.file); err == nil {
		err = d.temp.rename(d.target, nil)
	}
	if err == nil {
		err = osfile.SyncDir(filepath.Dir(d.target))
	}
	return WrapPath(path, err)
}

func writeDevice(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return WrapPath(path, err)
	}
	return errors.Join(write(namedWriter{file, path}), WrapPath(path, file.Close()))
}

func isBitstore(path string) bool {
	file, err := openRegular(path, os.O_RDONLY)
	if err != nil {
		return false
	}
	defer osfile.Release(file)
	_, err = readHeader(file)
	return !errors.Is(err, format.ErrNotBitstore)
}

// namedWriter reports write errors under path, for a file that has a temporary name or no name.
type namedWriter struct {
	file *os.File
	path string
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, WrapPath(w.path, err)
}
