package mapped

import (
	"os"
	"testing"
)

// A copy would lack the feature that this release does not know, and so might be wrong for a newer release.
func TestAFileWithAnUnknownFeatureIsNotCopied(t *testing.T) {
	path, saved := scratchPath(t), scratchPath(t)
	check(t, commit(path, 1, Storage{}))
	f := openBitmap(t, path, Options{Verify: true})
	f.Header.ReadOnly = true
	wantError(t, "SaveTo", f.SaveTo(Target{Path: saved}), errOnlyReadable)
	_, err := os.Stat(saved)
	wantError(t, "the copy", err, os.ErrNotExist)
}
