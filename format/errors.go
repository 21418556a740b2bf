package format

import "errors"

// These errors can be tested with [errors.Is] on the errors of every bitstore package. The packages
// bloomfile and mmbits export the same values.
var (
	// ErrNotBitstore means that the file is not a bitstore file.
	ErrNotBitstore = errors.New("not a bitstore file")
	// ErrVersion means that the file uses a version or feature unknown to this release.
	ErrVersion = errors.New("written by a newer version of bitstore")
	// ErrCorrupt means that the file is truncated or damaged.
	ErrCorrupt = errors.New("file is corrupt")
	// ErrWrongKind means that the call does not support this kind of file, such as a bitmap where a
	// filter is expected.
	ErrWrongKind = errors.New("wrong kind of file")
	// ErrReadOnly means a write through a handle that was not opened for writing.
	ErrReadOnly = errors.New("file is open read-only")
	// ErrSealed means a write to a sealed file.
	ErrSealed = errors.New("file is sealed")
	// ErrBusy means that a file cannot be sealed or replaced because it has a writer, that it
	// cannot be opened for writing because it is being sealed, or that another writer has locked
	// its checkpoint for too long.
	ErrBusy = errors.New("file is busy")
	// ErrChanged means that the file was truncated or overwritten while open.
	ErrChanged = errors.New("file was changed underneath")
	// ErrOutOfRange means that a value is outside the range that the file can store.
	ErrOutOfRange = errors.New("out of range")
	// ErrIncompatible means that two files, or a file and a Config, differ in a setting that must agree.
	ErrIncompatible = errors.New("incompatible settings")
	// ErrBadConfig means that a Config does not describe a valid file.
	ErrBadConfig = errors.New("bad Config")
	// ErrBadKey means that a key, or its text, is not valid in the file's key form.
	ErrBadKey = errors.New("bad key")
)
