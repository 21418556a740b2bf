package mapped

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// WrapPath returns err with path in front, or nil if err is nil. It drops the file name that package os puts in its
// errors, which may be that of a temporary file. The result still satisfies os.IsNotExist, os.IsExist or
// os.IsPermission if err did.
func WrapPath(path string, err error) error {
	if err == nil {
		return nil
	}
	if path == "" {
		path = `""`
	}
	switch err = Cause(err); {
	case os.IsExist(err):
		return &fs.PathError{Op: "create", Path: path, Err: err}
	case os.IsNotExist(err), os.IsPermission(err):
		return &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Cause returns err without the operation and file names that package os adds.
func Cause(err error) error { return osfile.Portable(bare(err)) }

func bare(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Error() == err.Error() {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok && e.Error() == err.Error() {
		return e.Err
	}
	return err
}

// Classify returns an error that has the same message as err, and also matches class under errors.Is.
// It returns nil if err is nil.
func Classify(class, err error) error {
	if err == nil {
		return nil
	}
	return classifiedError{err, class}
}

type classifiedError struct {
	error
	class error
}

func (e classifiedError) Unwrap() []error { return []error{e.error, e.class} }

// Invalid returns err as an fs.ErrInvalid, for an invalid argument to a call on the file at path.
func Invalid(path string, err error) error { return WrapPath(path, Classify(fs.ErrInvalid, err)) }

// BadConfig returns err as a format.ErrBadConfig for the file at path.
func BadConfig(path string, err error) error {
	return WrapPath(path, Classify(format.ErrBadConfig, err))
}

// A Setting is a named value on which two files, or a file and a Config, must agree.
type Setting struct{ Name, Ours, Theirs string }

// Compare returns a Setting that holds the two values as text.
func Compare[T comparable](name string, ours, theirs T) Setting {
	return Setting{name, fmt.Sprint(ours), fmt.Sprint(theirs)}
}

// Compatible returns nil if both sides agree on all settings. Otherwise it returns a format.ErrIncompatible that
// names the first setting that differs. other is what the message calls the other side.
func Compatible(other string, settings ...Setting) error {
	for _, s := range settings {
		if s.Ours != s.Theirs {
			return fmt.Errorf("%w: its %s is %s, but %s has %s", format.ErrIncompatible, s.Name, s.Ours, other, s.Theirs)
		}
	}
	return nil
}
