//go:build !linux

package osfile

// Discard does nothing: here the memory goes back when it is unmapped.
func Discard([]byte) {}
