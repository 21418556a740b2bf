// Package mapped manages bitstore files of every kind: it creates, maps, locks, scans, syncs, grows, seals, copies,
// publishes and closes them. Calls that differ by operating system are in package osfile.
//
// # The guard
//
// Touching mapped memory raises a page fault that the system cannot resolve if the file has been
// truncated, the disk is full or failing, or the handle has been closed. Go would normally end the
// process. The guard is the protection against that: for the duration of one call, on one goroutine, it
// turns such a fault into a panic, recovers it, and returns an error. Afterwards it compares the file's
// last word with the file's id, to detect damage that raises no fault.
//
// Code runs "under the guard" when it is called by [File.Ask], [File.Read], [File.Write] or a scan. Only such code
// may touch a mapped file. A library user's code must never run under the guard.
//
// # Other terms
//
//   - A [File] is a handle on one mapping. It is safe for concurrent use.
//   - The body is the part of the file after the header that holds the cells (bits or counters). It is addressed in
//     64-bit words, and a [Span] is a range of those words.
//   - A view is a File that maps a growing file at one of the lengths that it has had. See [Growing].
//   - A [Draft] is a new file that is not yet at its path. To publish a draft is to sync it and move it there
//     atomically.
//   - A [Follower] serves the file at one path, and switches to each new version that is published there.
//
// Every error that this package returns names the file's path.
package mapped
