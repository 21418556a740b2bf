package bloomfile

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
	"github.com/bitstore/bitstore/internal/words"
)

// handle is what plain and counting filters share.
type handle struct {
	file  *mapped.File
	probe probe.Table // its line kernels serve only if pagedBits is set
	cells words.Width
	keys  keyForm
	allow allowlist

	pagedBits bool // the body is paged bits, for which there are line kernels
	fastPath  bool // and nothing stands between a key and them
}

func newHandle(file *mapped.File) handle {
	h := &file.Header
	c := handle{
		file:      file,
		probe:     probe.NewTable(proberOf(h), file.Body),
		cells:     words.Width(h.Width),
		keys:      keyForm{h.Keys, file.Path},
		allow:     file.Section(format.Allowlist),
		pagedBits: isPagedBits(h),
	}
	c.fastPath = c.pagedBits && !c.keys.folds() && len(c.allow) == 0
	return c
}

func proberOf(h *format.Header) probe.Prober {
	return probe.New(probe.Shape{Layout: h.Layout, M: h.M, K: h.K}, h.Seed)
}

func isPagedBits(h *format.Header) bool { return h.Layout == Paged && h.Width == 1 }

// Sync returns once every write made so far is on disk. On a read-only handle it does nothing.
func (c *handle) Sync() error { return c.file.Sync() }

// Seal checksums the file and makes it unchangeable, in place; the handle then
// serves reads. While another core is open for writing, the error is [ErrBusy].
func (c *handle) Seal() error { return c.file.Seal() }

// Verify checks the header and the length and, if the file is sealed, every
// byte. A live file's body has no checksum. Damage is [ErrCorrupt].
func (c *handle) Verify() error { return c.file.Verify() }

// Close syncs a writable file and releases it. Calls in flight finish or return
// [io/fs.ErrClosed], as do all later ones.
func (c *handle) Close() error { return c.file.Close() }
