package mmbits

import "github.com/bitstore/bitstore/format"

// These errors can be tested with [errors.Is]. A call after Close returns [io/fs.ErrClosed], and an
// invalid argument, such as a nil handle, returns [io/fs.ErrInvalid]. Operating system errors are
// passed through, and work with [os.IsNotExist], [os.IsExist] and [os.IsPermission].
var (
	ErrNotBitstore  = format.ErrNotBitstore  // the file is not a bitstore file
	ErrVersion      = format.ErrVersion      // the file was written by a newer release
	ErrCorrupt      = format.ErrCorrupt      // the file is truncated or damaged
	ErrWrongKind    = format.ErrWrongKind    // the call does not support this kind of file
	ErrReadOnly     = format.ErrReadOnly     // a write through a handle that was opened without Writable
	ErrSealed       = format.ErrSealed       // a write to a sealed file
	ErrBusy         = format.ErrBusy         // the file or its checkpoint has another writer, or the file is being sealed
	ErrChanged      = format.ErrChanged      // the file was truncated or overwritten while open
	ErrOutOfRange   = format.ErrOutOfRange   // a value is outside the file's range
	ErrIncompatible = format.ErrIncompatible // the settings of two files, or of a file and a Config, differ
	ErrBadConfig    = format.ErrBadConfig    // the Config does not describe a valid file
	ErrBadKey       = format.ErrBadKey       // text or an address is not valid in the key form
)
