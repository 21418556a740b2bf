//go:build (amd64 || arm64) && !purego

package ribbon

// prefetch starts loading words into the cache. It never faults.
//
//go:noescape
func prefetch(words []uint64)
