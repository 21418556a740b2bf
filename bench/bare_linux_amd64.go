package main

import (
	"errors"
	"math/rand/v2"
	"os"

	"golang.org/x/sys/unix"
)

// sumLines adds up the words at offsets in data, prefetching 32 ahead; the last 32 are not read.
//
//go:noescape
func sumLines(data []byte, offsets []uint64) uint64

// withBareRead calls fn with a side that reads turnKeys random cache lines of a
// filter, mapped as the library maps it. No lookup can be faster.
func withBareRead(path string, fn func(side) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	data, err := unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Munmap(data) }()
	_ = unix.Madvise(data, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(data, unix.MADV_POPULATE_READ)
	offsets := make([]uint64, turnKeys+32)
	for i := range offsets {
		offsets[i] = 64 * rand.Uint64N(uint64(len(data)/64))
	}
	return fn(side{name: "bare prefetched read", run: func() error {
		if sumLines(data, offsets) == 0 {
			return errors.New("the filter is empty")
		}
		return nil
	}})
}
