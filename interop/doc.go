// Package interop converts other tools' Bloom filters and bitmaps to and from bitstore files. It
// also provides [Install], which checks and publishes a downloaded bitstore file. Install is in
// this package so that the packages bloomfile and mmbits do not depend on decompressors.
//
// An imported filter keeps the hashing of the tool that created it, as one of the foreign layouts
// in package format. It gives exactly the same answers as the original, and exporting it reproduces
// the original bytes. Open an imported filter with package bloomfile, and an imported bitmap with
// package mmbits.
//
// Filters and raw bitmaps are streamed, using a few megabytes of memory. A Roaring bitmap is held
// in memory in its compressed form.
//
// [errors.Is] matches this package's errors with those of package format:
//
//   - ErrCorrupt: the input is truncated, has trailing bytes, or is malformed;
//   - ErrVersion: the input has an unknown version, or more than 255 hashes;
//   - ErrOutOfRange: a value is outside the range, or the format cannot represent it;
//   - ErrWrongKind, ErrIncompatible: the format cannot represent this kind or layout;
//   - ErrBadConfig: the Format is unknown, or the Config is not valid for it.
//
// The package has no mutable state, so its functions are safe for concurrent use.
package interop
