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

// families maps each kind of filter to the package that implements it.
var families = map[format.Kind]*filter.Family{
	format.Bloom:    &bloom.Family,
	format.Counting: &bloom.Family,

	format.RibbonFilter: &ribbon.Family,
	format.TTLFilter:    &ttl.Family,
	format.Growing:      &growing.Family,
	format.Expiring:     &expiring.Family,
}

// handle holds the state and methods that Filter, Counting and TTLFilter share.
type handle struct {
	file *mapped.File
	// asGiven holds the key lengths that need neither conversion nor an allowlist check. A call
	// with a single key of such a length takes the fast path, and all other calls take the general
	// path.
	asGiven lengths
	route   route
	table   probe.Table // the filter's bits, unless the route is viaBody

	body      filter.Body
	keys      keyForm
	allowlist bool // whether the file has an allowlist
	syncer    *mapped.Syncer
	watch     *filter.Watch
}

// A route is the fastest way to reach a filter's bits.
type route uint8

const (
	viaBody        route = iota // through the methods of the filter's family
	toMappedTable               // directly to the bits of a plain paged filter, under the guard against page faults
	toPrivateTable              // directly to bits in private memory, where a lookup needs no guard
)

// lengths is a range of key lengths: count consecutive lengths, starting at least.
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
	if give, ok := file.Options.OnBody.(func(filter.Body)); ok {
		give(h.body)
	}
	syncer := mapped.NewSyncer(file, h.body)
	h.syncer = syncer
	if report, _ := file.Options.OnOverCapacity.(func(Stats)); report != nil && !file.Header.Sealed {
		h.watch = filter.NewWatch(h.body, func(c filter.FillCounts) { report(liveStats(&c, file, syncer)) },
			func() bool { return file.Writable() && file.Detached() }, func() bool { return syncer.Trouble() != nil })
	}
	return h
}

// Sync returns when every write made so far is on disk. If the handle has a [Checkpoint], Sync
// updates it too. On a read-only handle, Sync does nothing.
func (h *handle) Sync() error { return h.syncer.Sync() }

// Seal adds a checksum to the file and makes it immutable, in place. The handle can still be used
// for reads. Every kind of filter can be sealed. Seal does nothing if the file is already sealed,
// as a ribbon filter always is.
//
// It returns [ErrBusy] while another handle has the file open for writing, [ErrReadOnly] on a
// read-only handle of a live file, and [io/fs.ErrInvalid] for a filter from [New], which has no
// file.
func (h *handle) Seal() error { return h.syncer.Seal() }

// SaveAs publishes a sealed copy of the filter at path, in the same way as a [Builder], and leaves
// the original unchanged. It works for every kind of filter. The copy contains every key that was
// added before the call, even if others write to the file meanwhile. The keys of an expiring or TTL
// filter continue to expire in the copy.
func (h *handle) SaveAs(path string) error { return h.body.SaveTo(mapped.Target{Path: path}) }

// Reset empties the file in place, for every process that has it open. The file keeps its size, and
// a TTL filter keeps its claims.
//
// A key that is added after Reset returns is kept. A key that is added during the call may be lost,
// so do not remove such a key from a counting filter. Like any write, a Reset survives a power
// failure only after Sync. If Reset fails or its process is killed, some old keys remain, so call
// it again.
//
// A ribbon filter, like any sealed file, returns [ErrSealed].
func (h *handle) Reset() error { return h.body.Reset() }

// Verify checks the file's header and length. If the file is sealed, Verify also checks every byte
// against the checksum; the body of a live file has no checksum. It returns [ErrCorrupt] if it
// finds damage.
func (h *handle) Verify() error { return h.body.Verify() }

// Close syncs the file if it is writable, and releases it. Calls in progress either finish or
// return [io/fs.ErrClosed], and all later calls return that error.
func (h *handle) Close() error {
	h.watch.Stop()
	return h.syncer.Close()
}

// endWith stops the handle's goroutines if its owner is garbage-collected without Close. Otherwise
// they would keep the file open permanently.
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

// An abandoner is a body that runs a goroutine, which Abandon stops.
type abandoner interface{ Abandon() }
