package words

import "unsafe"

// A prefetch asks the CPU to start loading memory into its cache. It is only a
// hint: it never faults, so an index may lie outside the words.

// Prefetch starts loading w[i>>shift] for each i in at.
func Prefetch(w, at []uint64, shift uint) {
	prefetchIndexed(unsafe.SliceData(w), unsafe.Pointer(unsafe.SliceData(at)), len(at), 8, shift)
}

// PrefetchRecords starts loading a word of w for each record. The first field of a
// record must be a uint64 that holds the index of that word.
func PrefetchRecords[Record any](w []uint64, records []Record) {
	prefetchIndexed(unsafe.SliceData(w), unsafe.Pointer(unsafe.SliceData(records)), len(records), unsafe.Sizeof(records[0]), 0)
}

// PrefetchAt starts loading 16 words. Slicing the array instead would read from it, to check for nil, and that can fault.
func PrefetchAt(w *[16]uint64) { PrefetchAll(unsafe.Slice((*uint64)(unsafe.Pointer(w)), len(w))) }
