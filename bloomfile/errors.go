package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/ttl"
)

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
	ErrOutOfRange   = format.ErrOutOfRange   // a number is out of range for the key form
	ErrIncompatible = format.ErrIncompatible // the settings of two files, or of a file and a Config, differ
	ErrBadConfig    = format.ErrBadConfig    // the Config does not describe a valid file
	ErrBadKey       = format.ErrBadKey       // a key is not valid in the key form
)

// These errors occur only with TTL filters. See [TTLFilter].
var (
	ErrPresent   = ttl.ErrPresent   // Claim: the key is present, so its work has been done
	ErrClaimed   = ttl.ErrClaimed   // Claim: another caller holds the key; try again later
	ErrClaimLost = ttl.ErrClaimLost // Extend: the lease has expired, or the claim has ended
	ErrFull      = ttl.ErrFull      // there is no free slot for the key, and the file cannot grow
)
