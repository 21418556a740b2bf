// Package bloomfile stores Bloom filters in memory-mapped files. A filter of any size opens
// immediately, is paged in by the operating system, and accepts writes from many processes at once.
//
// A [Filter] reports whether a key is absent or present. "Absent" is always correct. "Present" is
// wrong at the false-positive rate that its [Config] specifies.
//
// # Kinds of filter
//
//   - A plain Bloom filter, the default, has a fixed size. Its default layout, [Paged], is a
//     blocked Bloom filter (Putze, Sanders and Singler, 2007).
//   - A growing filter ([Config.Grow]) extends its file as it fills.
//   - An expiring filter ([Config.Window]) forgets keys after a fixed time.
//   - A ribbon filter ([Ribbon]) never changes, and is nearly as small as a filter can be.
//   - A [Counting] filter can count and remove keys.
//   - A [TTLFilter] gives each key its own expiry time, and lets a worker claim a key and release
//     it.
//
// docs/kinds.md lists the calls that each kind supports.
//
// # Live and sealed files
//
// A live file accepts writes, and [OpenOrCreate] creates one. A sealed file has a checksum and
// never changes, which makes it suitable for distribution. A [Builder] creates a sealed file, and
// [Follow] serves each new version of it as it is published. [New] creates a filter in memory,
// without a file.
//
// # Concurrency
//
// Every method of every type in this package, including Close, may be called from any number of
// goroutines at once, while other processes use the same file.
//
// # Errors
//
// A truncated file, an I/O error or a full disk causes an error, not a crash or a wrong "absent".
// docs/guarantees.md describes the limits of this guarantee. When a call returns an error, ignore
// its other results. Errors include the path, and [errors.Is] matches them with the Err values of
// this package or of io/fs.
//
// # Caveats
//
//   - Get handles and builders from this package's functions. Do not call methods on a nil or zero
//     one. Passing one as an argument returns an error.
//   - When a filter that does not grow exceeds its capacity, its false-positive rate rises. See
//     [OnOverCapacity].
//   - An added key survives a crash of the process immediately, but survives a power failure only
//     after Sync or Close.
//   - All processes that write to a file must run on the same kernel. Do not share a live file over
//     NFS or SMB.
//   - To replace a file that is open, rename the new file over it, as a Builder does. Never copy
//     over it.
//   - The hash function, XXH3, does not resist an attacker who chooses colliding keys, and the
//     checksum of a sealed file detects damage but not forgery.
package bloomfile
