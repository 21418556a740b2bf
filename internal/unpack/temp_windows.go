package unpack

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

const tempVariable = "TMP"

// createVanishing makes a file that Windows deletes with its last handle.
func createVanishing(dir string) (*os.File, error) {
	const flags = os.O_RDWR | os.O_CREATE | os.O_EXCL | windows.O_FILE_FLAG_DELETE_ON_CLOSE
	return os.OpenFile(filepath.Join(dir, "bitstore-"+rand.Text()), flags, 0o600)
}
