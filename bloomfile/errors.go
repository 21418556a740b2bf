package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter/ttl"
)

// The causes of errors, for [errors.Is]. After Close the cause is [io/fs.ErrClosed],
// and for a wrong argument, such as a nil handle, [io/fs.ErrInvalid]. Errors of the
// system are passed on, and [os.IsNotExist], [os.IsExist] and [os.IsPermission] work on them.
var (
	ErrNotBitstore  = format.ErrNotBitstore  // the file is something else
	ErrVersion      = format.ErrVersion      // a newer release wrote it
	ErrCorrupt      = format.ErrCorrupt      // it is cut short or damaged
	ErrWrongKind    = format.ErrWrongKind    // it holds another kind of thing
	ErrReadOnly     = format.ErrReadOnly     // a write, but it was opened without Writable
	ErrSealed       = format.ErrSealed       // a write, but it is sealed
	ErrBusy         = format.ErrBusy         // it has another writer, or is being sealed
	ErrChanged      = format.ErrChanged      // it was truncated or overwritten while open
	ErrOutOfRange   = format.ErrOutOfRange   // a number does not fit the key form
	ErrIncompatible = format.ErrIncompatible // two sets of settings differ
	ErrBadConfig    = format.ErrBadConfig    // a Config describes no file that can be made
	ErrBadKey       = format.ErrBadKey       // a key does not fit the key form
)

// The errors that only a [TTLFilter] returns.
var (
	ErrPresent   = ttl.ErrPresent   // Claim: the key is present, so its work has been done
	ErrClaimed   = ttl.ErrClaimed   // Claim: another caller holds the key; try again later
	ErrClaimLost = ttl.ErrClaimLost // Extend: the lease has run out, or the claim has ended
	ErrFull      = ttl.ErrFull      // the key has no free slot, and the file cannot grow
)
