//go:build unix

package ribbon

import (
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bitstore/bitstore/internal/mapped"
)

// fencedPage returns a page between memory that cannot be read.
func fencedPage(t testing.TB) []uint64 {
	t.Helper()
	size := os.Getpagesize()
	all, err := unix.Mmap(-1, 0, 3*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(all) })
	if err := errors.Join(unix.Mprotect(all[:size], unix.PROT_NONE), unix.Mprotect(all[2*size:], unix.PROT_NONE)); err != nil {
		t.Fatal(err)
	}
	return mapped.Words(all[2*size-8*pageWords : 2*size])
}
