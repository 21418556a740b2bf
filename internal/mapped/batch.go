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
type Batch struct {
	file      *File // nil unless the batch is timed
	cold      bool
	pass      pass
	start     time.Duration // moved forward by the time that other goroutines were given
	lastYield time.Duration
}

// A pass is one run through the words of a cold batch.
type pass uint8

const (
	beforePasses pass = iota
	requesting        // asks the disk for each page
	awaiting          // waits for each page
)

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
	// A file with readahead is expected to stay in memory. Once it is warm, a sample of its batches is enough to notice
	// if it does not. Its writes are not timed, since the first write to a cached page is slow too.
	const sampleEvery = 16
	if !f.random && (use == Writing || f.file == nil || !cold && rand.Uint32()%sampleEvery != 0) {
		return Batch{}
	}
	now := time.Since(epoch)
	return Batch{file: f, cold: cold, start: now, lastYield: now}
}

// NextPass reports whether the caller must call Load for each word of the batch, for the first time or once more.
func (b *Batch) NextPass() bool {
	if !b.cold {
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
	page := b.file.data[(format.HeaderSize+8*word)&^(osfile.PageSize-1):][:1]
	if b.pass == requesting {
		osfile.Advise(page, osfile.WillNeed)
	} else {
		// During a long system call the scheduler hands this thread's work to another. Where there is no such call, the read waits.
		osfile.Advise(page, osfile.Populate)
		atom.Load(&b.file.Body[word])
	}
	// Many short waits add up as well, and the scheduler notices none of them.
	const longestHold = 250 * time.Microsecond
	if now := time.Since(epoch); now-b.lastYield > longestHold {
		runtime.Gosched()
		b.lastYield = time.Since(epoch)
		b.start += b.lastYield - now
	}
}

// EndBatch ends a batch of n words.
func (f *File) EndBatch(b Batch, n int) {
	if b.file == nil || n == 0 {
		return
	}
	// This is more than the passes cost for a page that is in memory, and less than a read from disk does.
	const slow = 3 * time.Microsecond
	if cold := time.Since(epoch)-b.start > time.Duration(n)*slow; cold != b.cold {
		f.cold.Store(cold)
	}
}
