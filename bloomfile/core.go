package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// core is what plain and counting filters share.
type core struct {
	file  *mapped.File
	probe probe.Table // its line kernels serve only if lines is set
	cells words.Width
	keys  keyForm
	allow allowlist

	lines  bool // the body is paged bits, for which there are line kernels
	direct bool // and nothing stands between a key and them
}

func newCore(file *mapped.File) core {
	h := &file.Header
	c := core{
		file:  file,
		probe: probe.NewTable(proberOf(h), file.Body),
		cells: words.Width(h.Width),
		keys:  keyForm{h.Keys, file.Path},
		allow: file.Section(format.Allowlist),
		lines: hasLines(h),
	}
	c.direct = c.lines && !c.keys.folds() && len(c.allow) == 0
	return c
}

func proberOf(h *format.Header) probe.Prober {
	return probe.New(probe.Shape{Layout: h.Layout, M: h.M, K: h.K}, h.Seed)
}

func hasLines(h *format.Header) bool { return h.Layout == Paged && h.Width == 1 }

// Sync returns once every write made so far is on disk. On a read-only handle it does nothing.
func (c *core) Sync() error { return c.file.Sync() }

// Seal checksums the file and makes it unchangeable, in place; the handle then
// serves reads. While another handle is open for writing, the error is [ErrBusy].
func (c *core) Seal() error { return c.file.Seal() }

// Verify checks the header and the length and, if the file is sealed, every
// byte. A live file's body has no checksum. Damage is [ErrCorrupt].
func (c *core) Verify() error { return c.file.Verify() }

// Close syncs a writable file and releases it. Calls in flight finish or return
// [io/fs.ErrClosed], as do all later ones.
func (c *core) Close() error { return c.file.Close() }
