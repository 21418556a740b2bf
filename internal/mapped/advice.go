package mapped

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// advise chooses how pages are read. Readahead warms a file at the disk's
// sequential speed, but only wastes the disk and the cache on a file that will
// not stay in memory, or that is mostly holes. Huge pages spare lookups their
// TLB misses, but would make one write dirty megabytes.
func (f *File) advise(o Options) {
	size := uint64(len(f.data))
	f.random = o.Access == RandomAccess
	f.dense = size <= 1<<20 || osfile.Allocated(f.file) >= size/2
	if o.Access == AutoAccess && size > 1<<20 {
		f.random = size > osfile.MemoryLimit()/2 || !f.dense
	}
	f.cold.Store(f.random || size > 1<<20)
	switch {
	case f.random:
		osfile.Advise(f.data, osfile.Random)
	case f.Header.Sealed && size >= 4*ChunkWords*8:
		osfile.Advise(f.data, osfile.HugePages)
	}
}

func (f *File) pagesOf(s Span) []byte {
	return f.data[(format.HeaderSize+8*s.From)&^(osfile.PageSize-1) : format.HeaderSize+8*s.To]
}

// streams reports whether a scan should turn readahead back on while it is in
// chunk c. That is several times as fast as FetchSpan, whose pages come one by one.
func (f *File) streams(c Span) bool {
	return f.random && f.dense && f.Header.Sealed && c.To-c.From == ChunkWords
}

// FetchSpan starts reading s from disk, unless that is better left to the
// system's readahead. In a live file it is not: sequential readahead caches
// pages in units of up to 2 MiB, each of which one write would dirty whole.
func (f *File) FetchSpan(s Span) {
	if f.file == nil || !f.random && (f.Header.Sealed || s.To-s.From < BlockWords) {
		return
	}
	data := f.pagesOf(s)
	if !f.random && f.knowsResidence() && osfile.Resident(data) {
		return
	}
	// Linux cuts a request down to the disk's readahead window, which may be
	// this small. Where it is not, the first request does all the reading.
	const step = 128 << 10
	osfile.Advise(data, osfile.WillNeed)
	for at := step; at < len(data); at += step {
		osfile.Advise(data[at:min(at+step, len(data))], osfile.WillNeed)
	}
}

// preload reads the body into memory and maps its pages.
func (f *File) preload() error {
	return f.ScanParallel(f.All(), func(_ uint64, words []uint64) error {
		for i := 0; i < len(words); i += BlockWords {
			atom.Load(&words[i])
		}
		return nil
	})
}
