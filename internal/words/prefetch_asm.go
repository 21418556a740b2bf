//go:build (amd64 || arm64) && !purego

package words

import "unsafe"

// PrefetchAll starts loading all of w, which must not be nil.
//
//go:noescape
func PrefetchAll(w []uint64)

// prefetchIndexed starts loading w[i>>shift] for n indexes i, which lie step bytes apart.
//
//go:noescape
func prefetchIndexed(w *uint64, indexes unsafe.Pointer, n int, step uintptr, shift uint)
