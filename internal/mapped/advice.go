package mapped

import (
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/atom"
	"github.com/bitstore/bitstore/internal/osfile"
)

// advise tells the operating system how to read the file's pages. Readahead loads a file at the disk's sequential
// speed, but it wastes disk reads and page cache if the file will not stay in memory, or is mostly holes. Huge pages
// save TLB misses in lookups. They are requested only for a sealed file, because in a live file one write would dirty
// megabytes.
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

// streams reports whether a scan should turn readahead back on while it reads the chunk c. Readahead is several times
// as fast as FetchSpan, which loads pages one at a time.
func (f *File) streams(c Span) bool {
	return f.random && f.dense && f.Header.Sealed && c.To-c.From == ChunkWords
}

// FetchSpan starts reading s from disk, unless the system's readahead would do that better. A live file must not rely
// on readahead here: sequential readahead caches pages in units of up to 2 MiB, and one write would dirty a whole unit.
func (f *File) FetchSpan(s Span) {
	if f.file == nil || !f.random && (f.Header.Sealed || s.To-s.From < BlockWords) {
		return
	}
	data := f.pagesOf(s)
	if !f.random && f.knowsResidence() && osfile.Resident(data) {
		return
	}
	// Linux truncates a request to the disk's readahead window, which may be as small as step. If the window is large
	// enough, the first request does all the reading.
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
