package osfile

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// TempVariable names the environment variable behind os.TempDir.
const TempVariable = "TMP"

// CreateVanishing creates a temporary file that Windows deletes when its last handle is closed.
func CreateVanishing(dir string) (*os.File, error) {
	const flags = os.O_RDWR | os.O_CREATE | os.O_EXCL | windows.O_FILE_FLAG_DELETE_ON_CLOSE
	return os.OpenFile(filepath.Join(dir, "bitstore-"+rand.Text()), flags, 0o600)
}
