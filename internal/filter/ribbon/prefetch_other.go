//go:build (!amd64 && !arm64) || purego

package ribbon

func prefetch([]uint64) {}
