// Package bitstore has no code: it is a guide to the packages of this module, which
// keep Bloom filters and bitmaps in memory-mapped files. A file of any size opens at
// once, is paged in by the operating system, and takes atomic writes from many processes.
//
// # Which package does what
//
//   - [github.com/bitstore/bitstore/bloomfile]: filters, for keys of any sort. They
//     never call a key absent that was added, and call others present at a rate that you choose.
//   - [github.com/bitstore/bitstore/mmbits]: bitmaps and counter maps, which are exact,
//     for integers and IPv4 addresses.
//   - [github.com/bitstore/bitstore/interop]: other tools' files in and out, and putting a
//     downloaded file in place.
//   - [github.com/bitstore/bitstore/format]: the header of a file, for tools that must learn
//     what one is before they open it.
//   - [github.com/bitstore/bitstore/cmd/bitsctl]: all of that on the command line.
//
// # Compatibility
//
// A program that is written against one release keeps working with every later one,
// be it through functions, types or the flags of bitsctl. A wrong result may be corrected.
//
// A file that one release has stored opens, whole, in every later one.
package bitstore
