// Package mapped is the life of a bitstore file, whatever its kind: create,
// map, lock, guard, advise, sync, seal, publish, close. What differs by
// operating system is in package osfile.
//
// A [File] is an open mapping, safe for any number of goroutines. Its memory
// may be touched only under the guard: inside [File.Ask], [File.Read],
// [File.Write] or a scan. A [Draft] is a file that has
// no name yet. A [Follower] tracks the files published at one path.
//
// Every error that leaves this package names the path.
package mapped
