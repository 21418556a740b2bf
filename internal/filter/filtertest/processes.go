package filtertest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/interleave"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/osfile"
)

// Processes opens one new file for several actors of an interleaved test. Each gets its own handle, as
// a separate process would.
type Processes struct {
	Path   string
	run    *interleave.Run
	family *filter.Family
	header format.Header
	bodies []filter.Body
}

// FolderInMemory returns a folder for a test that makes many thousands of files. Until the test ends, each system
// call that allocates, writes or stats a file counts as an interleave step.
func FolderInMemory(t *testing.T) string {
	t.Helper()
	t.Cleanup(osfile.Intercept(func(op osfile.Op, _ string) error {
		if op == osfile.OpAllocate || op == osfile.OpWrite || op == osfile.OpStat {
			interleave.Step()
		}
		return nil
	}))
	dir, err := os.MkdirTemp("/dev/shm", "bitstore-test") //nolint:usetesting // it must be in memory
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// NewProcesses starts one run in dir. The caller must Close it.
func NewProcesses(r *interleave.Run, dir string, family *filter.Family, h format.Header) *Processes {
	return &Processes{Path: filepath.Join(dir, "f.bits"), run: r, family: family, header: h}
}

// Open returns a writer of the file, which it creates if need be.
func (p *Processes) Open(o mapped.Options) filter.Body {
	f, err := mapped.OpenOrCreate(p.Path, p.header, mapped.Storage{}, o)
	check(p.run.T, err)
	p.bodies = append(p.bodies, p.family.Open(f))
	return p.bodies[len(p.bodies)-1]
}

// Close closes the writers, and removes the file.
func (p *Processes) Close() {
	for _, b := range p.bodies {
		_ = b.Close() // The test may have truncated the file.
	}
	p.run.Must(os.Remove(p.Path))
}
