package interleave

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// RunTagged runs the calling package's tests whose names start with TestInterleaved, in a separate build with the
// tags that they need.
func RunTagged(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it compiles the package again, and its result does not depend on the system")
	}
	sources, _ := filepath.Glob("*.go")
	for _, name := range sources {
		_, _ = os.Stat(name) // The cache of test results must depend on the tagged files too.
	}
	said, err := exec.CommandContext(t.Context(), "go", "test", "-v", "-vet=off", "-tags=interleave,purego", "-run=^TestInterleaved", ".").CombinedOutput()
	if t.Logf("%s", said); err != nil || !strings.Contains(string(said), "orders, with up to") {
		t.Fatal("they failed, or none ran:", err)
	}
}
