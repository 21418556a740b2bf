//go:build !(amd64 || arm64) || purego

package probe

func prefetch([]uint64, []Line) {}
