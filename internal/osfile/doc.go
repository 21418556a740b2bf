// Package osfile wraps every call on files and memory that differs between operating systems, and records which file
// systems can be trusted for what. It knows nothing about the contents of a bitstore file.
//
// A file has two advisory locks, the writers' lock and the maintenance lock, which lock.go describes. A hole is a
// part of a sparse file that has no disk blocks and reads as zeros; see [Holes].
//
// The calls that [Op] lists first consult the hook that [Intercept] sets, so that a test can observe them or make
// them fail. A lookup of a single key makes none of those calls.
package osfile
