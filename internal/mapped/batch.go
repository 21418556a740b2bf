package mapped

import (
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// A Batch is up to a few hundred lookups or writes. Batches are timed, to learn whether the file
// is cold, which means that they wait for the disk. In a cold file a batch loads its pages first:
//
//	batch := f.BeginBatch(Reading)
//	for batch.NextPass() {
//		for _, word := range words {
//			batch.Load(word)
//		}
//	}
//	... the lookups ...
//	f.EndBatch(batch, len(words))
//
// That lets the reads from disk overlap. It also lets other goroutines run meanwhile. Go's scheduler
// cannot tell a page fault from computing, so it would leave them waiting for up to 10 ms.
//
// Loading costs system calls even for pages that are in memory, so its own duration says nothing about the
// file. A cold batch therefore starts by reading a few pages one at a time, and continues only if one of them waits.
type Batch struct {
	file      *File // nil unless the batch is timed
	cold      bool
	pass      pass
	probes    int  // the pages that the first pass has read
	waited    bool // one of them came from disk
	start     time.Duration
	lastYield time.Duration
}

// A pass is one run through the words of a cold batch.
type pass uint8

const (
	beforePasses pass = iota
	probing           // reads pages until one has to wait for the disk
	requesting        // asks the disk for each page
	awaiting          // waits for each page
)

// mostProbes is how many pages must be in memory, one after another, for a cold file to count as warm again.
const mostProbes = 64

// A Use says what a batch does to its words.
type Use bool

// The uses.
const (
	Reading Use = false
	Writing Use = true
)

var epoch = time.Now()

// BeginBatch starts a batch.
func (f *File) BeginBatch(use Use) Batch {
	cold := f.cold.Load()
	// A file with readahead is expected to stay in memory. Once it is warm, timing a sample of its batches is enough to
	// notice if it has been evicted. Its writes are not timed, because the first write to a cached page is slow too.
	const sampleEvery = 16
	if !f.random && (use == Writing || f.file == nil || !cold && rand.Uint32()%sampleEvery != 0) {
		return Batch{}
	}
	now := time.Since(epoch)
	return Batch{file: f, cold: cold, start: now, lastYield: now}
}

// NextPass reports whether the caller must call Load for each word of the batch, for the first time or once more.
func (b *Batch) NextPass() bool {
	if !b.cold || b.pass == probing && !b.waited {
		return false
	}
	// A request for one page would keep readahead from fetching its neighbours.
	if b.pass++; b.pass == requesting && !b.file.random {
		b.pass++
	}
	return b.pass <= awaiting
}

// Load does the work of the present pass for the page of a body word. It needs the guard.
func (b *Batch) Load(word uint64) {
	switch {
	case b.pass == requesting:
		osfile.Advise(b.file.pageOf(word), osfile.WillNeed)
	case b.pass == awaiting:
		b.file.await(word)
	case b.waited || b.probes == mostProbes:
		return
	default:
		b.probes++
		b.waited = b.file.waitsForDisk(word)
	}
	// The scheduler does not notice short system calls, so yield before many of them add up to a long wait.
	const longestHold = 250 * time.Microsecond
	if time.Since(epoch)-b.lastYield > longestHold {
		runtime.Gosched()
		b.lastYield = time.Since(epoch)
	}
}

func (f *File) pageOf(word uint64) []byte {
	return f.data[(format.HeaderSize+8*word)&^(osfile.PageSize-1):][:1]
}

// await returns once the page of a body word is in memory. It waits in a system call, because the scheduler can then
// run other goroutines on another thread. On systems that lack that call, it waits in the page fault of the read.
func (f *File) await(word uint64) {
	osfile.Advise(f.pageOf(word), osfile.Populate)
	atom.Load(&f.Body[word])
}

// waitsForDisk calls await, and reports whether the page had to be read from disk.
func (f *File) waitsForDisk(word uint64) bool {
	const fastestDisk = 15 * time.Microsecond
	timed := func() time.Duration {
		start := time.Since(epoch)
		f.await(word)
		return time.Since(epoch) - start
	}
	// In some sandboxes every system call is slow. A second call, for the page that is now in memory, shows that.
	took := timed()
	return took > fastestDisk && took > 4*timed()
}

// EndBatch ends a batch of n words.
func (f *File) EndBatch(b Batch, n int) {
	if b.file == nil || n == 0 {
		return
	}
	// This is more than a word in memory costs, and less than a read from disk does.
	const slow = 3 * time.Microsecond
	if cold := b.waited || !b.cold && time.Since(epoch)-b.start > time.Duration(n)*slow; cold != b.cold {
		f.cold.Store(cold)
	}
}
