// Package format encodes, decodes and validates the header of a bitstore file, and computes the
// file's checksums. It does not open files itself. docs/format.md specifies the format byte by
// byte.
//
// Most programs need only the packages bloomfile and mmbits. This package is for tools that must
// find out what a file is before they open it; see [ReadHeader]. [Header.Encode], [Digest] and
// [Seal] are for programs that write the format.
//
// The package has no mutable state, so its functions are safe for concurrent use.
package format
