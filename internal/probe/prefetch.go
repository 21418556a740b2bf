//go:build (amd64 || arm64) && !purego

package probe

// prefetch starts loading lines into the cache. It never faults.
//
//go:noescape
func prefetch(body []uint64, lines []Line)
