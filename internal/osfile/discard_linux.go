package osfile

import "golang.org/x/sys/unix"

// Discard gives back the memory behind data, which starts at a page and stays
// addressable. Private memory then reads as zeros; a file's pages are mapped
// again when they are next touched.
func Discard(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) }
