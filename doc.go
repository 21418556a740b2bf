// Package bitstore contains no code. It is a guide to the packages of this module, which store
// Bloom filters and bitmaps in memory-mapped files. A file of any size opens immediately, is paged
// in by the operating system, and accepts atomic writes from many processes.
//
// # Which package does what
//
//   - [github.com/bitstore/bitstore/bloomfile]: filters, for keys of any type. A filter never
//     reports a key as absent that was added and has not expired or been removed. It reports other
//     keys as present at a false-positive rate that you choose.
//   - [github.com/bitstore/bitstore/mmbits]: bitmaps and counter maps, for integers and IPv4
//     addresses. They are exact.
//   - [github.com/bitstore/bitstore/interop]: importing and exporting other tools' files, and
//     installing a downloaded file.
//   - [github.com/bitstore/bitstore/format]: the file header, for tools that must find out what
//     a file is before they open it.
//   - [github.com/bitstore/bitstore/cmd/bitsctl]: the same features on the command line.
//
// docs/kinds.md lists the calls that each kind of file supports.
//
// # Compatibility
//
// A program that is written against one release keeps working with every later release. This
// covers functions, types and the flags of bitsctl. A wrong result may be corrected.
//
// A file that one release has written can be opened, with all its content, by every later release.
package bitstore
