//go:build !(amd64 || arm64) || purego

package words

import "unsafe"

// PrefetchAll does nothing, since plain Go has no way to give the hint.
func PrefetchAll([]uint64) {}

func prefetchIndexed(*uint64, unsafe.Pointer, int, uintptr, uint) {}
