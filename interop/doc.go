// Package interop converts other tools' Bloom filters and bitmaps to bitstore
// files, and back. It also installs a downloaded bitstore file; that is here so
// that packages bloomfile and mmbits need no decompressor.
//
// An imported filter keeps its tool's hashing, as one of the foreign layouts
// of package format. It answers exactly as the original does, and exports as
// the original bytes. Open it with package bloomfile, and an imported bitmap
// with package mmbits.
//
// Filters and raw bitmaps stream through a few megabytes of memory. A Roaring
// bitmap is held in memory, in its compressed form.
//
// The errors work with [errors.Is] and the causes in package format:
//
//   - ErrCorrupt: the input is cut short, has trailing bytes, or is malformed;
//   - ErrVersion: it is of an unknown version, or has more than 255 hashes;
//   - ErrOutOfRange: a value has no place in the range or in the format;
//   - ErrWrongKind, ErrIncompatible: the format cannot hold this kind or layout;
//   - ErrBadConfig: the Format is unknown, or the Config does not suit it.
//
// The package keeps no state, so its functions are safe to call at once.
package interop
