package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/osfile"
)

// unprintedSuffix is appended to FILE to name the file for the lines that dedupe or add --new recorded but could not
// print. That file has the lines exactly as they would have been printed, without a header row.
const unprintedSuffix = ".unprinted"

// warnOfUnprinted warns if an earlier run on the file at path left unprinted lines. This run does not print them,
// because they may belong in a different output.
func warnOfUnprinted(path string) {
	if info, err := os.Stat(path + unprintedSuffix); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		terminal.Warn(path + unprintedSuffix + " has lines that an earlier run recorded but could not print, and no run will print them; " +
			"take them from there, and then delete it")
	}
}

// An unprintedError says why lines were not printed, and where they were saved. It is reported even if the cause is a
// closed output, which otherwise ends a command silently.
type unprintedError struct {
	error
	homeless []byte // the lines, if they could not be saved in any file; they follow the message on stderr
}

func (e unprintedError) Unwrap() error { return e.error }

// saveUnprinted saves text, which consists of count lines that are recorded in the file at path, and returns an
// unprintedError. If the output failed because its disk is full, the file may be on the same disk. So the function
// falls back on the folder for temporary files, and then on stderr.
func saveUnprinted(path string, text []byte, count uint64, lineEnd byte, why error) error {
	what := fmt.Errorf("%w; %s recorded but not printed", why, number.Plural(count, "line"))
	mode := fs.FileMode(0o600)
	if info, err := os.Stat(path); err == nil { // Give the group and others the same access as they have to the bitstore file.
		mode |= info.Mode() & 0o066
	}
	path += unprintedSuffix
	err := appendLines(path, mode, text, lineEnd)
	if err == nil {
		return unprintedError{error: fmt.Errorf("%w: appended to %s", what, path)}
	}
	what = fmt.Errorf("%w, and %s cannot be written (%w)", what, path, cause(err))
	if temp, err := os.CreateTemp("", "bitsctl-*"+unprintedSuffix); err == nil {
		if cmp.Or(writeAndSync(temp, text), temp.Close()) == nil {
			return unprintedError{error: fmt.Errorf("%w: saved in %s", what, temp.Name())}
		}
		_ = os.Remove(temp.Name())
	}
	return unprintedError{fmt.Errorf("%w, nor can a temporary file: printed below", what), text}
}

// appendLines appends text in one write, since other processes may append too.
func appendLines(path string, mode fs.FileMode, text []byte, lineEnd byte) error {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE, mode)
	if err != nil {
		return err
	}
	if info, err := f.Stat(); err == nil && info.Size() > 0 {
		// If an earlier append failed in the middle of a line, start a new line.
		var last [1]byte
		if _, err := f.ReadAt(last[:], info.Size()-1); err == nil && last[0] != lineEnd {
			text = append([]byte{lineEnd}, text...)
		}
	}
	return cmp.Or(writeAndSync(f, text), f.Close())
}

func writeAndSync(f *os.File, text []byte) error {
	if _, err := f.Write(text); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	_ = osfile.SyncDir(filepath.Dir(f.Name())) // The lines are saved, even in a folder that cannot be synced.
	return nil
}
