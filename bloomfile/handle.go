package bloomfile

import (
	"runtime"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/filter"
	"github.com/bitstore/bitstore/internal/filter/allowlist"
	"github.com/bitstore/bitstore/internal/filter/bloom"
	"github.com/bitstore/bitstore/internal/filter/expiring"
	"github.com/bitstore/bitstore/internal/filter/growing"
	"github.com/bitstore/bitstore/internal/filter/ribbon"
	"github.com/bitstore/bitstore/internal/filter/ttl"
	"github.com/bitstore/bitstore/internal/mapped"
	"github.com/bitstore/bitstore/internal/probe"
)

// families binds each kind of filter to the package that serves it.
var families = map[format.Kind]*filter.Family{
	format.Bloom:    &bloom.Family,
	format.Counting: &bloom.Family,

	format.RibbonFilter: &ribbon.Family,
	format.TTLFilter:    &ttl.Family,
	format.Growing:      &growing.Family,
	format.Expiring:     &expiring.Family,
}

// handle is what a Filter, a Counting and a TTLFilter share.
type handle struct {
	file *mapped.File
	// asGiven is the lengths of the keys that need neither conversion nor the allowlist.
	// Calls on one such key take a short route, and all others the general one.
	asGiven lengths
	route   route
	table   probe.Table // the filter's bits, unless the route is viaBody

	body      filter.Body
	keys      keyForm
	allowlist bool // the file has one
	syncer    *mapped.Syncer
	watch     *filter.Watch
}

// A route is the shortest way to a filter's bits.
type route uint8

const (
	viaBody        route = iota // through the calls of the filter's family
	toMappedTable               // straight to the bits of a plain paged filter, under the guard against faults
	toPrivateTable              // likewise in private memory, where a lookup needs no guard
)

// lengths is count lengths of a key, from least on.
type lengths struct{ least, count uint }

func (l lengths) has(key []byte) bool  { return l.hasLength(len(key)) }
func (l lengths) hasLength(n int) bool { return uint(n)-l.least < l.count }

func newHandle(file *mapped.File) handle {
	h := handle{
		file: file, body: families[file.Header.Kind].Open(file),
		keys: newKeyForm(&file.Header, file.Path), allowlist: len(allowlist.Of(file)) > 0,
	}
	if !h.keys.converts(asBytes) && !h.allowlist {
		h.asGiven = h.keys.lengths
	}
	if b, ok := h.body.(*bloom.Body); ok {
		if h.table, ok = b.Table(); ok && file.Private() {
			h.route = toPrivateTable
		} else if ok {
			h.route = toMappedTable
		}
	}
	syncer := mapped.NewSyncer(file, h.body)
	h.syncer = syncer
	if report, _ := file.Options.OnOverCapacity.(func(Stats)); report != nil && !file.Header.Sealed {
		h.watch = filter.NewWatch(h.body, func(c filter.FillCounts) { report(liveStats(&c, file, syncer)) },
			func() bool { return file.Writable() && file.Detached() }, func() bool { return syncer.Trouble() != nil })
	}
	return h
}

// Sync returns once every write made so far is on disk, in the [Checkpoint] if
// the handle has one. On a read-only handle it does nothing.
func (h *handle) Sync() error { return h.syncer.Sync() }

// Seal checksums the file and makes it unchangeable, in place; the handle then
// serves reads. While another handle is open for writing, the error is [ErrBusy].
func (h *handle) Seal() error { return h.syncer.Seal() }

// SaveAs publishes a sealed copy at path, as a [Builder] would, and leaves the
// filter as it is. The copy has every key that was added before the call, whatever
// others do to the file meanwhile. Keys that expire go on doing so in the copy.
func (h *handle) SaveAs(path string) error { return h.body.SaveTo(mapped.Target{Path: path}) }

// Reset empties the file in place, for every process that has it open. A key that is added after
// Reset returns stays. One that is added during the call may be lost, so do not remove such a key from a
// counting filter. Like any
// write, a Reset survives a power cut only after Sync. If it fails or is killed, some old keys remain: call it again.
// The file keeps its size, and a TTL filter its claims. A ribbon filter refuses.
func (h *handle) Reset() error { return h.body.Reset() }

// Verify checks the header and the length and, if the file is sealed, every
// byte. A live file's body has no checksum. Damage is [ErrCorrupt].
func (h *handle) Verify() error { return h.body.Verify() }

// Close syncs a writable file and releases it. Calls in flight finish or return
// [io/fs.ErrClosed], as do all later ones.
func (h *handle) Close() error {
	h.watch.Stop()
	return h.syncer.Close()
}

// endWith ends the handle's goroutines if its owner is dropped without Close. They would keep the file open for good.
func endWith[T Filter | Counting | TTLFilter](owner *T, h *handle) *T {
	runtime.AddCleanup(owner, (*mapped.Syncer).Abandon, h.syncer)
	if h.watch != nil {
		runtime.AddCleanup(owner, func(w *filter.Watch) { w.Abandon() }, h.watch)
	}
	if b, ok := h.body.(abandoner); ok {
		runtime.AddCleanup(owner, abandoner.Abandon, b)
	}
	return owner
}

// An abandoner is a body that has a goroutine.
type abandoner interface{ Abandon() }
