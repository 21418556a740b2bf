// Package format turns the header of a bitstore file into bytes and back,
// validates it, and computes the file's checksums. It touches no file itself.
// The byte layout is specified in docs/format.md.
//
// Most programs need only the packages bloomfile and mmbits. This one serves
// tools that must learn what a file is before they open it; see [ReadHeader].
// The rest ([Header.Encode], [Digest], [Seal]) is for writers of the format.
//
// The package keeps no state, so its functions are safe to call at once.
package format
