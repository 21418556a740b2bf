//go:build unix

package mapped

import (
	"math"
	"os"
	"syscall"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

func TestAFaultIsAnIOErrorOrATruncation(t *testing.T) {
	path := scratchPath(t)
	check(t, commit(path, 8, Storage{}))
	f, without := openBitmap(t, path, Options{}), openBitmap(t, path, Options{NoDescriptor: true})
	check(t, os.Truncate(path, 0))
	wantError(t, "while the disk fails", failing(osfile.OpRead, syscall.EIO, f.Verify), syscall.EIO)
	wantError(t, "once it works", f.Verify(), format.ErrChanged)
	wantError(t, "without a descriptor", without.Verify(), format.ErrChanged)
}

func TestOpenTriesAgainForAddressSpace(t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("closed files keep no address space here")
	}
	path, refusals := scratchPath(t), 2
	check(t, commit(path, 8, Storage{}))
	defer osfile.Intercept(func(op osfile.Op, _ string) error {
		if op == osfile.OpMap && refusals > 0 {
			refusals--
			return syscall.ENOMEM
		}
		return nil
	})()
	openBitmap(t, path, Options{})
	refusals = 1000
	_, err := Open(path, format.Bitmap, Options{})
	wantError(t, "with no room for good", err, syscall.ENOMEM)
}
