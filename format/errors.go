package format

import "errors"

// These are the causes that [errors.Is] finds in the errors of every bitstore
// package. The packages bloomfile and mmbits offer the same values.
var (
	// ErrNotBitstore means that the file is something else.
	ErrNotBitstore = errors.New("not a bitstore file")
	// ErrVersion means that the file uses a version or feature unknown to this release.
	ErrVersion = errors.New("written by a newer version of bitstore")
	// ErrCorrupt means that the file is cut short or damaged.
	ErrCorrupt = errors.New("file is corrupt")
	// ErrWrongKind means that the file holds, say, a bitmap where a filter was expected.
	ErrWrongKind = errors.New("wrong kind of file")
	// ErrReadOnly means a write through a handle that was not opened for writing.
	ErrReadOnly = errors.New("file is open read-only")
	// ErrSealed means a write to a sealed file.
	ErrSealed = errors.New("file is sealed")
	// ErrBusy means that a file cannot be sealed or replaced while it has a
	// writer, or be opened for writing while it is being sealed.
	ErrBusy = errors.New("file is busy")
	// ErrChanged means that the file was truncated or overwritten while open.
	ErrChanged = errors.New("file was changed underneath")
	// ErrOutOfRange means a value that the file has no place for.
	ErrOutOfRange = errors.New("out of range")
	// ErrIncompatible means that two files, or a file and a Config, differ in a setting that must agree.
	ErrIncompatible = errors.New("incompatible settings")
	// ErrBadConfig means that a Config describes no file that can be made.
	ErrBadConfig = errors.New("bad Config")
	// ErrBadKey means that a key, or its text, does not fit the file's key form.
	ErrBadKey = errors.New("bad key")
)
